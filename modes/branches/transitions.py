"""Where branches meet."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from modes.branches.curve import Curve
from modes.branches.description import Piece
from modes.branches.limits import joint_rates
from modes.branches.sheet import Sheet
from modes.branches.singular_sets import SingularSet
from modes.configurations import as_value, configuration_fields, sort_key
from modes.results import Configuration, Passage, Transition
from modes.solving.pieces import Space
from modes.tolerances import SAME_SINGULAR_POINT
from systems.mechanism import Floats

_SAMPLES = 6


@dataclass(eq=False)
class _Meeting:
    points: Floats
    dimension: int
    passages: list[tuple[int, int | None]] = field(default_factory=list)
    """Each way through, as the place of its piece and, on a curve, of the sample."""


def find_transitions(
    space: Space, pieces: list[Piece], hints: Floats, mode_of: dict[int, int]
) -> tuple[Transition, ...]:
    """`hints` are singular points that are known. `mode_of` gives the mode of each branch, by their ids."""
    meetings = _on_curves(space, pieces)
    meetings += _between_sheets(space, pieces, hints, meetings)
    described = [(configuration_fields(space.model, meeting.points), meeting) for meeting in meetings]
    described.sort(key=lambda pair: (sorted({k for k, _ in pair[1].passages}), sort_key(pair[0][0]["joints"])))
    transitions = []
    for number, (fields, meeting) in enumerate(described, 1):
        branches = tuple(sorted({k + 1 for k, _ in meeting.passages}))
        nullity = int(space.closure.nullities(meeting.points[:1])[0])
        transitions.append(
            Transition(
                **fields[0],
                id=number,
                branches=branches,
                modes=tuple(sorted({mode_of[branch] for branch in branches})),
                dimension=meeting.dimension,
                rank_drop=nullity - max(pieces[branch - 1].dimension for branch in branches),
                passages=tuple(_passage(space, pieces[k], k + 1, sample) for k, sample in meeting.passages),
                samples=tuple(Configuration(**more) for more in fields[1:]),
            )
        )
    return tuple(transitions)


def _passage(space: Space, piece: Piece, branch: int, sample: int | None) -> Passage:
    if sample is None or not isinstance(piece.shape, Curve):
        return Passage(branch=branch, sample=None, tangent=None)
    rates = joint_rates(space.model, piece.shape.points[[sample]], piece.shape.tangents[[sample]])
    size = np.sqrt(sum(np.sum(row**2) for row in rates.values()))
    return Passage(branch=branch, sample=sample, tangent={name: as_value(row[0] / size) for name, row in rates.items()})


def _on_curves(space: Space, pieces: list[Piece]) -> list[_Meeting]:
    meetings: list[_Meeting] = []
    for k, piece in enumerate(pieces):
        for sample in piece.shape.singular if isinstance(piece.shape, Curve) else ():
            point = piece.coordinates[sample]
            same = (m for m in meetings if space.closure.distance(m.points[0], point) < SAME_SINGULAR_POINT)
            if (meeting := next(same, None)) is None:
                meetings.append(meeting := _Meeting(point[None], 0))
            meeting.passages.append((k, sample))
    points = np.array([meeting.points[0] for meeting in meetings]).reshape(-1, space.closure.count)
    for k, piece in enumerate(pieces):
        if isinstance(piece.shape, Sheet):
            for index in np.flatnonzero(space.on(piece.shape.component, points)):
                meetings[index].passages.append((k, None))
        elif piece.shape and piece.shape.coranks:  # deflation can hide a meeting from a multiple curve itself
            for meeting, point in zip(meetings, points, strict=True):
                if all(k != other for other, _ in meeting.passages) and (place := piece.shape.locate(point)):
                    meeting.passages.append((k, place[0] + round(place[1])))
    return [meeting for meeting in meetings if len(meeting.passages) > 1]


def _between_sheets(space: Space, pieces: list[Piece], hints: Floats, known: list[_Meeting]) -> list[_Meeting]:
    sheets = {k: piece.shape for k, piece in enumerate(pieces) if isinstance(piece.shape, Sheet)}
    meetings: list[_Meeting] = []
    for k, sheet in sheets.items():
        taken = [meeting.points[0] for meeting in known + meetings if meeting.dimension == 0]
        groups: dict[tuple[tuple[int, ...], int], list[Floats]] = defaultdict(list)
        for point, dimension in SingularSet(space, sheet).sample(hints, taken, _SAMPLES * max(len(sheets) - 1, 1)):
            complex_point = space.closure.to_points(point[None])
            degrees = {j: other.component.local_degrees(complex_point)[0] for j, other in sheets.items()}
            if degrees[k] and sum(degrees.values()) > 1:
                groups[tuple(j for j in sheets if degrees[j]), dimension].append(point)
        for (through, dimension), members in groups.items():
            passages: list[tuple[int, int | None]] = [(j, None) for j in through]
            if dimension == 0:
                meetings += [_Meeting(space.singular_set(point)[0][None], 0, passages) for point in members]
            elif not any(m.passages == passages and m.dimension == dimension for m in meetings):
                meetings.append(_Meeting(np.array(members), dimension, passages))
    return meetings
