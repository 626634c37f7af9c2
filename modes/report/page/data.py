"""What the page's scripts are given, in the types of JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from homotopy.arrays import Floats
from modes.configurations import wrap
from modes.presentation.records import Record
from modes.presentation.tables import readings, shows_pose
from modes.report.coordinates import coordinates_of, values_of, wrapped
from modes.report.overviews import mode_name, positions_of
from modes.report.stage import Stage
from modes.report.style import FAINT, GRID, INK, ROLE_COLOURS, colour_of, dash_of
from modes.report.tracks import Track, clearest_pair, tracks_of
from modes.results import Analysis, Assemblies, Configuration
from modes.wording import Numbers, joined

# Plotly takes 4.8 MB. So many numbers of at most 8 characters keep the page under 8 MB.
MOST_NUMBERS = 280_000
# Plotly's camera, and its distance in radii of the room.
_HALF_VIEW_ANGLE, _CAMERA_DISTANCE = np.pi / 8, 2.8


def assemblies_data(result: Assemblies, stage: Stage) -> Record:
    numbers = Numbers(result.mechanism)
    positions = [_position(name, position, stage, numbers) for name, position in positions_of(result)]
    return {"stage": _stage(stage), "positions": positions}


def analysis_data(analysis: Analysis, pair: tuple[int, int] | None) -> Record:
    mechanism, numbers = analysis.mechanism, Numbers(analysis.mechanism)
    coordinates = coordinates_of(mechanism)
    tracks = tracks_of(analysis, MOST_NUMBERS // (12 * len(mechanism.links) + len(coordinates) + 2))
    marked = [place for transition in analysis.transitions for place in (transition, *transition.samples)]
    stage = Stage.of(mechanism, [track.poses for track in tracks] + [place.poses for place in marked])
    angular = [coordinate.is_angle for coordinate in coordinates]

    def mark(name: str, target: str, place: Configuration, ways: list[Record]) -> Record:
        values = values_of(coordinates, place.joints, place.pose)
        shown = _rounded(np.where(angular, wrap(values), values), numbers)
        return _position(name, place, stage, numbers) | {"target": target, "values": shown, "ways": ways}

    marks = []
    for transition in analysis.transitions:
        name, ways = f"T{transition.id}", [_way(tracks, p.branch, p.sample) for p in transition.passages]
        title = f"Transition {name}, on mode{'s' * (len(transition.modes) > 1)} {joined(transition.modes)}"
        title += f": a point of a set of dimension {transition.dimension}" * bool(transition.dimension)
        for k, place in enumerate((transition, *transition.samples)):
            extra = {"kind": "transition", "label": "" if k else name}
            marks.append(mark(title, f"transition:{transition.id}", place, ways) | extra)
    for k, limit in enumerate(analysis.limits, 1):
        title, way = f"Limit L{k}, where {mechanism.inputs[0]} turns back", _way(tracks, limit.branch, limit.sample)
        marks.append(mark(title, f"limit:{k}", limit, [way]) | {"kind": "limit", "label": ""})
    posed = shows_pose(mechanism)
    return {
        "stage": _stage(stage),
        "coordinates": [
            {"name": c.name, "label": c.label, "isAngle": c.is_angle, "isListed": bool(c.part) or posed}
            for c in coordinates
        ],
        "decimals": numbers.decimals,
        "pair": pair or clearest_pair(analysis, tracks),
        "modes": [{"name": mode_name(m), "colour": colour_of(m.id), "dash": dash_of(m.id)} for m in analysis.modes],
        "tracks": [_track(track, tracks, stage, angular, numbers) for track in tracks],
        "marks": marks,
    }


def _stage(stage: Stage) -> Record:
    """Points and radii are in units of the drawing's size, which keeps the numbers short."""
    drawing = stage.drawing
    return {
        "size": drawing.size,
        "points": (np.array(drawing.points) / drawing.size).round(5).tolist(),
        "owners": drawing.owners,
        "shapes": [vars(shape) | {"radius": shape.radius / drawing.size} for shape in drawing.shapes],
        "labels": drawing.labels,
        "flat": stage.flat,
        "cameraDistance": _CAMERA_DISTANCE,
        "spherical": drawing.sphere is not None,
        "view": stage.view.tolist(),
        "axisLabels": stage.axis_labels,
        "colours": ROLE_COLOURS | {"ink": INK, "faint": FAINT, "grid": GRID},
    }


def _frames(poses: Mapping[str, Floats], stage: Stage) -> list[float] | list[list[float]]:
    """Twelve numbers for each link."""
    frames = stage.drawing.stack(poses) / (1, 1, 1, stage.drawing.size)
    return (frames.reshape(*frames.shape[:-3], -1).round(4) + 0.0).tolist()


def _room(poses: Mapping[str, Floats], stage: Stage) -> Record:
    """What the view must hold for these poses: a rectangle if it is flat, and else a ball and a floor."""
    drawing = stage.drawing
    points = drawing.place(poses).reshape(-1, 3)
    own, whole = replace(stage, reach=points).bounds(), stage.bounds()
    if np.ptp(whole[:2], axis=1).max() < 1.5 * np.ptp(own[:2], axis=1).max() and stage.flat:
        own = whole  # little is lost, and the view does not jump from one branch to the next
    centre = drawing.sphere[0] if drawing.sphere else own.mean(axis=1) @ stage.view
    seen = (points - centre) @ stage.view.T
    # In perspective, near points need more room. The radius is what the camera stands back in proportion to.
    backs = (np.abs(seen[:, :2]).max(axis=1) + 0.15 * drawing.size) / np.tan(_HALF_VIEW_ANGLE) + seen[:, 2]
    radius, floor = float(max(backs.max() / _CAMERA_DISTANCE, 0.6 * np.abs(seen).max())), float(points[:, 2].min())
    return {"rectangle": own[:2].tolist(), "centre": centre.tolist(), "radius": radius, "floor": floor}


def _rounded(values: Floats, numbers: Numbers) -> list[float] | list[list[float]]:
    return (values.round(max(3, numbers.decimals)) + 0.0).tolist()


def _position(name: str, configuration: Configuration, stage: Stage, numbers: Numbers) -> Record:
    shown = readings(numbers, configuration, f"{numbers.mechanism.output}.")
    return {
        "name": name,
        "frames": _frames(configuration.poses, stage),
        "readings": shown,
        "room": _room(configuration.poses, stage),
    }


def _way(tracks: Sequence[Track], branch: int, sample: int | None) -> Record:
    """Sample motions do not pass through a transition, so that a way onto one has no distance."""
    index = next(k for k, track in enumerate(tracks) if track.branch == branch)
    return {"track": index, "distance": None if sample is None else round(tracks[index].distance_at(sample), 5)}


def _track(track: Track, tracks: Sequence[Track], stage: Stage, angular: Sequence[bool], numbers: Numbers) -> Record:
    values, places = wrapped(track.values, angular)
    name = f"Branch {track.branch}"
    if track.dimension > 1:
        name += f", sample motion {[other for other in tracks if other.branch == track.branch].index(track) + 1}"
    return {
        "name": name,
        "branch": track.branch,
        "mode": track.mode - 1,
        "dimension": track.dimension,
        "closed": track.closed,
        "distances": [round(distance, 5) for distance in track.distances.tolist()],
        "frames": _frames(track.poses, stage),
        "room": _room(track.poses, stage),
        "start": round(float(track.distances[stage.clearest(stage.drawing.place(track.poses))]), 5),
        "curve": {
            "distances": np.interp(places, np.arange(len(track.samples)), track.distances).round(5).tolist(),
            "values": _rounded(values, numbers),
        },
    }
