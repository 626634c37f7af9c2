"""A sweep as JSON, as a CSV table and as NumPy arrays."""

from __future__ import annotations

import csv
import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from homotopy.arrays import Floats
from homotopy.errors import InputError
from homotopy.files import FilePath, check_writable, shown_path, write_whole
from modes.presentation.records import plain
from modes.results import Sweep, Track, angle_flags

_FORMULA_STARTS = ("=", "+", "-", "@")


def check_output(path: FilePath) -> None:
    """Refuse a path that `write_sweep` could not write."""
    if Path(path).suffix.lower() not in (".csv", ".json", ".npz"):
        raise InputError(f"{shown_path(path)}: the name must end in .csv, .json or .npz")
    check_writable(path)


def write_sweep(result: Sweep, path: FilePath) -> None:
    """Write the sweep whole, in the format that the name ends in: .csv, .json or .npz."""
    check_output(path)
    suffix = Path(path).suffix.lower()
    if suffix == ".npz":
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **as_arrays(result))
        write_whole(path, buffer.getvalue())
    else:
        write_whole(path, as_csv(result) if suffix == ".csv" else json.dumps(as_record(result), allow_nan=False))


def as_record(result: Sweep) -> dict[str, Any]:
    """The sweep in the types of strict JSON, with the poses of the output link alone."""
    record = {"complete": result.complete, "seed": result.seed} | plain(result, {"poses", "tracks"})
    record["points"] = {name: {"link": link, "at": at.tolist()} for name, (link, at) in result.points.items()}
    record["tracks"] = [
        {
            "id": track.id,
            "branch": track.branch,
            "steps": track.steps.tolist(),
            "values": track.values.tolist(),
            **{key: {n: _listed(rows) for n, rows in getattr(track, key).items()} for key in ("joints", "ratios")},
            "points": {name: rows.tolist() for name, rows in track.points.items()},
            "pose": track.poses[result.mechanism.output].tolist(),
            "at_limit": track.at_limit.tolist(),
            "at_transition": track.at_transition.tolist(),
        }
        for track in result.tracks
    ]
    return record


def as_arrays(result: Sweep) -> dict[str, Any]:
    """Arrays of shape (tracks, steps, ...), with NaN off a track. None of them needs pickling."""
    names = [part.name for part in result.mechanism.parts if part.name in (result.input, *result.at)]
    names = list(dict.fromkeys([*(joint.name for joint in result.mechanism.joints), *names]))
    flags = angle_flags(result.mechanism)
    return {
        "input": np.array(result.input),
        "values": result.values,
        "branches": result.branches,
        "complete": np.array(result.complete),
        "families": np.reshape([(f.branch, f.dimension, *f.span) for f in result.families], (-1, 4)),
        **{f"joint.{name}": result.joint(name) for name in names},
        **{f"ratio.{name}": result.ratio(name) for name in names if len(flags[name]) < 3},
        **{f"path.{name}": result.path(name) for name in result.points},
    }


def as_csv(result: Sweep) -> str:
    """A row for each step of each track, and one for each self-motion and rigid configuration."""
    text, flags = io.StringIO(), angle_flags(result.mechanism)
    names = list(dict.fromkeys([result.input, *(joint.name for joint in result.mechanism.joints), *result.at]))
    rated = [name for name in names[1:] if len(flags[name]) < 3]

    def headings(name: str) -> list[str]:
        return [name] if len(flags[name]) == 1 else [f"{name}[{k}]" for k in range(len(flags[name]))]

    columns = [heading for name in names for heading in headings(name)]
    further = [f"d({heading})/d({result.input})" for name in rated for heading in headings(name)]
    further += [f"{name}.{axis}" for name in result.points for axis in "xyz"]
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, ["track", "branch", "kind", *columns, *further]))
    for track in result.tracks:
        blocks = [*(track.joints[n] for n in names), *(track.ratios[n] for n in rated), *track.points.values()]
        rows = zip(kinds(track), np.concatenate(blocks, axis=1).tolist(), strict=True)
        # A spreadsheet would take -inf for a formula, and the side from which a limit is met shows in the next row.
        writer.writerows(
            [track.id, track.branch, kind, *(abs(x) if x == -np.inf else x for x in row)] for kind, row in rows
        )
    for kind, landmarks in (("self-motion", result.families), ("rigid", result.rigid)):
        for landmark in landmarks:
            low, high = landmark.span
            joints = landmark.joints | ({result.input: low} if low == high else {})
            cells = [x for name in names for x in np.ravel(joints[name]).tolist()]
            writer.writerow(["", landmark.branch, kind, *cells, *[""] * len(further)])
    return text.getvalue()


def kinds(track: Track) -> list[str]:
    """What each step of the track is."""
    return np.select([track.at_limit, track.at_transition], ["limit", "transition"], "regular").tolist()


def _listed(rows: Floats) -> list[Any]:
    cells = np.where(np.isfinite(rows), rows.astype(object), None)  # type: ignore[call-overload]
    return (cells[:, 0] if rows.shape[1] == 1 else cells).tolist()


def _as_text(heading: str) -> str:
    """Names come from the user's file, and a spreadsheet must not run one, whichever mark it splits cells at."""
    heading = "".join(c if c.isprintable() and c != ";" else "_" for c in heading)
    return "'" + heading if heading.lstrip().startswith(_FORMULA_STARTS) else heading
