"""The mechanism model: links, joined by joints and struts."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Floats
from homotopy.errors import InputError
from systems.tolerances import NEGLIGIBLE_LENGTH, RIGID_FRAME

JointType = Literal["R", "P", "C", "U", "S"]
DimensionKind = Literal["length", "angle", "direction"]

# The cross of a U joint: it turns the first pin (z) into the second (x).
CROSS = np.array([[0.0, 0, 1, 0], [0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, 1]])


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a list of them."""
    from difflib import get_close_matches

    by_folded = {option.casefold(): option for option in known}
    if not by_folded:
        return "there are none"
    if close := get_close_matches(str(name).casefold(), by_folded, n=1):
        return f"did you mean {by_folded[close[0]]!r}?"
    options, most = list(by_folded.values()), 12
    return "choose from " + ", ".join(options[:most]) + (", …" if len(options) > most else "")


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint, as a frame in each of its two links: pose(second) = pose(first) · frames[0] · motion · frames[1]⁻¹.

    The motion is Rz(angle) for R, Tz(slide) for P, both for C, Rz(first) · CROSS · Rz(second) for U,
    and any rotation for S.
    """

    name: str
    type: JointType
    links: tuple[str, str]
    frames: tuple[Floats, Floats]
    limits: tuple[float, float] | None = None

    @classmethod
    def between(
        cls,
        name: str,
        type: str,
        links: Sequence[str],
        *,
        at: ArrayLike | None = None,
        axis: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        limits: Sequence[float] | None = None,
    ) -> Joint:
        """A joint as a file gives it: `at`, `axis` and `reference` are each a vector for both links, or a pair."""
        from systems.files.description import joint_from_entry

        given = {"at": at, "axis": axis, "reference": reference, "limits": limits}
        present = {key: value for key, value in given.items() if value is not None}
        return joint_from_entry({"name": name, "type": type, "links": links, **present})


@dataclass(frozen=True, eq=False)
class Strut:
    """A bar, or as an input an extensible leg, between ball joints centred `at` a point of each link."""

    name: str
    links: tuple[str, str]
    at: tuple[Floats, Floats]
    length: float

    @classmethod
    def between(cls, name: str, links: Sequence[str], *, at: ArrayLike, length: float) -> Strut:
        """A strut as a file gives it: `at` is a point of each link."""
        from systems.files.description import strut_from_entry

        return strut_from_entry({"name": name, "links": links, "at": at, "length": length})


@dataclass(frozen=True)
class Dimension:
    """One number of a mechanism's description, with the expression that gave it if it was not typed as a number."""

    value: float
    kind: DimensionKind
    expression: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """The description that some joints and struts were built from, and where in it each dimension stands."""

    description: dict[str, Any]
    parameters: dict[str, float]
    dimensions: dict[str, Dimension]
    addresses: dict[str, tuple[str | int, ...]]
    parts: tuple[object, ...]
    points: object


@dataclass(frozen=True, eq=False, kw_only=True)
class Mechanism:
    """Links joined by joints and struts. Angles are in degrees, lengths in any one unit.

    `points` names points whose paths are of interest: each is a link, and coordinates in that link's frame.
    """

    name: str
    base: str
    output: str
    inputs: tuple[str, ...]
    joints: tuple[Joint, ...] = ()
    struts: tuple[Strut, ...] = ()
    points: Mapping[str, tuple[str, Floats]] = field(default_factory=dict)
    source: Source | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.inputs, str):
            object.__setattr__(self, "inputs", (self.inputs,))
        for sequence in ("inputs", "joints", "struts"):
            object.__setattr__(self, sequence, tuple(getattr(self, sequence)))
        # `dataclasses.replace` hands on the source, which no longer describes a mechanism with other parts.
        if self.source is not None and self.source.parts != (*self.joints, *self.struts):
            object.__setattr__(self, "source", None)
        if self.source is None:
            _check_numbers(self)
        _check_names(self)
        _check_connected(self)

    @classmethod
    def from_dict(cls, description: Mapping[str, Any]) -> Mechanism:
        """The mechanism that a file with these keys and values describes."""
        from systems.files.description import build, plain_data

        return build(plain_data(description))

    @classmethod
    def from_loop(cls, rows: Iterable[Mapping[str, Any] | Sequence[Any]], **keys: Any) -> Mechanism:
        """A single loop from its DH table. A row is a mapping, or `(type, a, alpha, d, theta)` cut short at will.

        The keywords are the other keys of a file: `name`, `inputs`, `output`, `parameters` and `points`.
        """
        return cls.from_dict({"loop": list(rows), **keys})

    def to_dict(self) -> dict[str, Any]:
        """A description in lists, dicts, strings and numbers, from which `from_dict` builds this mechanism again."""
        from systems.files.variation import describe

        return describe(self)

    def vary(self, changes: Mapping[str, float | str]) -> Mechanism:
        """This mechanism with some `parameters` or `dimensions` changed, each to a number or an expression."""
        from systems.files.variation import vary

        return vary(self, changes)

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each named parameter."""
        return dict(self.source.parameters) if self.source else {}

    @property
    def dimensions(self) -> dict[str, Dimension]:
        """Every number that fixes a joint or a strut, by names such as `j2.alpha`, `b1.at[1].x` and `leg2.length`."""
        from systems.files.variation import source_of

        return dict(source_of(self).dimensions)

    @property
    def parts(self) -> tuple[Joint | Strut, ...]:
        """The joints, then the struts."""
        return (*self.joints, *self.struts)

    @cached_property
    def links(self) -> tuple[str, ...]:
        """The base, then the other links in the order in which the joints and struts name them."""
        return tuple(dict.fromkeys([self.base, *(link for part in self.parts for link in part.links)]))

    @cached_property
    def length_scale(self) -> float:
        """A typical length: the mean size of the links and struts that have one. It is 1 if there are no lengths."""
        centres: dict[str, list[list[float]]] = {link: [] for link in self.links}
        for part in self.parts:
            ends = [frame[:3, 3] for frame in part.frames] if isinstance(part, Joint) else part.at
            for link, centre in zip(part.links, ends, strict=True):
                centres[link].append(np.asarray(centre).tolist())
        farthest = max(math.hypot(*centre) for group in centres.values() for centre in group)
        sizes = [_diameter(group) for group in centres.values()] + [strut.length for strut in self.struts]
        sizes = [size for size in sizes if size > NEGLIGIBLE_LENGTH * farthest]
        return float(sum(sizes) / len(sizes) if sizes else farthest or 1.0)


def check_mechanism(given: object) -> None:
    if not isinstance(given, Mechanism):
        raise InputError(
            f"expected a Mechanism, not {type(given).__name__}; systems.load reads a file or a catalog name"
        )


def parts_by_link(parts: Sequence[Joint | Strut]) -> defaultdict[str, list[int]]:
    """For each link, the places in `parts` of those that are attached to it."""
    attached = defaultdict(list)
    for index, part in enumerate(parts):
        for link in part.links:
            attached[link].append(index)
    return attached


def link_depths(base: str, parts: Sequence[Joint | Strut]) -> dict[str, int]:
    """For each link that is connected to the base, the fewest joints and struts between the two."""
    depths, reached, attached = {base: 0}, [base], parts_by_link(parts)
    for link in reached:
        for other in (end for index in attached[link] for end in parts[index].links):
            if other not in depths:
                depths[other] = depths[link] + 1
                reached.append(other)
    return depths


def _diameter(points: list[list[float]]) -> float:
    """The largest distance between two points. Those within half of it from the middle need not be paired up."""
    middle, longest = [min(values) / 2 + max(values) / 2 for values in zip(*points, strict=True)], 0.0
    for radius, point in sorted(((math.dist(point, middle), point) for point in points), reverse=True):
        if 2 * radius <= longest:
            break
        longest = max(longest, *(math.dist(point, other) for other in points))
    return longest


def _check_numbers(mechanism: Mechanism) -> None:
    """Check parts made by hand. Those read from a description are right by construction."""
    for joint in mechanism.joints:
        if joint.type not in get_args(JointType):
            raise InputError(f"joint {joint.name}: unknown type {joint.type!r}; choose from R, P, C, U, S")
        if len(joint.frames) != 2 or not all(map(_is_rigid, joint.frames)):
            raise InputError(f"joint {joint.name}: frames must be two 4×4 arrays, each a finite rigid displacement")
        if joint.limits is not None and not -math.inf < joint.limits[0] <= joint.limits[1] < math.inf:
            raise InputError(f"joint {joint.name}: limits must be two finite numbers, the lower one first")
    for strut in mechanism.struts:
        if len(strut.at) != 2 or not all(map(_is_point, strut.at)):
            raise InputError(f"strut {strut.name}: at must be two arrays of three finite numbers")
        if not 0 < strut.length < math.inf:
            raise InputError(f"strut {strut.name}: length must be a positive number, not {strut.length}")


def _is_point(point: Floats) -> bool:
    return np.shape(point) == (3,) and bool(np.isfinite(point).all())


def _is_rigid(frame: Floats) -> bool:
    if not isinstance(frame, np.ndarray) or frame.shape != (4, 4) or not np.isfinite(frame).all():
        return False
    rotation = frame[:3, :3]
    misfit = max(np.abs(rotation.T @ rotation - np.eye(3)).max(), np.abs(frame[3] - (0, 0, 0, 1)).max())
    return bool(misfit < RIGID_FRAME and np.linalg.det(rotation) > 0)


def _check_names(mechanism: Mechanism) -> None:
    parts = {part.name: part for part in mechanism.parts}
    if not parts:
        raise InputError("the mechanism has no joints and no struts")
    for name, count in Counter(part.name for part in mechanism.parts).items():
        if count > 1:
            raise InputError(f"{count} joints or struts are named {name!r}; each needs a name of its own")
    for part in mechanism.parts:
        if len(part.links) != 2 or part.links[0] == part.links[1]:
            raise InputError(f"{part.name}: links must be two different links, not {list(part.links)}")
    links = dict.fromkeys(link for part in mechanism.parts for link in part.links)
    roles = [("base", mechanism.base), ("output", mechanism.output)]
    for role, link in roles + [(f"point {name}", link) for name, (link, _) in mechanism.points.items()]:
        if link not in links:
            raise InputError(f"{role}: no link is named {link!r}; {suggest(link, links)}")
    for name, (_, position) in mechanism.points.items():
        if not _is_point(position):
            raise InputError(f"point {name}: its position must be three finite numbers")
    for name, count in Counter(mechanism.inputs).items():
        if name not in parts:
            raise InputError(f"inputs: no joint or strut is named {name!r}; {suggest(name, parts)}")
        if count > 1:
            raise InputError(f"inputs: {name!r} is listed {count} times")
        if getattr(parts[name], "type", None) == "S":
            raise InputError(f"inputs: {name!r} is an S joint, which cannot be driven")


def _check_connected(mechanism: Mechanism) -> None:
    connected = link_depths(mechanism.base, mechanism.parts)
    if loose := [link for link in mechanism.links if link not in connected]:
        raise InputError(f"no joint or strut connects {', '.join(map(repr, loose))} to the base {mechanism.base!r}")
