"""Poses as people give them: positions with quaternions, 4×4 matrices, or a CSV file."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError, Limits
from homotopy.arrays import Floats
from homotopy.toolkit import DEFAULT_LIMITS, FilePath, decode, read_bytes, shown_path
from systems.files.cells import ungrouped
from systems.files.sheets import is_comment, without_fences
from systems.geometry.displacements import rotation_matrices
from systems.model.syntax import TYPOGRAPHY
from systems.tolerances import TYPED_QUATERNION, TYPED_ROTATION

COLUMNS = ("x", "y", "z", "qw", "qx", "qy", "qz")
_FORMS = "seven numbers (x, y, z, qw, qx, qy, qz) or a 4×4 matrix"


def pose_matrix(pose: ArrayLike, place: str = "the pose") -> Floats:
    """One pose as an exactly rigid 4×4 matrix."""
    given = _array(pose)
    if given.shape not in ((7,), (4, 4)):
        raise InputError(f"{place}: expected {_FORMS}")
    return pose_matrices(given[None], lambda _: place)[0]


def pose_matrices(poses: ArrayLike, place: Callable[[int], str] = "poses[{}]".format) -> Floats:
    """A stack of poses as exactly rigid matrices. `place` names a pose in a message."""
    given = _array(poses)
    if given.shape == (0,):
        return np.zeros((0, 4, 4))
    if given.shape[1:] not in ((7,), (4, 4)):
        raise InputError(f"expected a list of poses, each {_FORMS}")
    for k in np.flatnonzero(~(np.abs(given) < 1e150).all(axis=tuple(range(1, given.ndim)))):
        raise InputError(f"{place(int(k))}: its numbers must be finite")
    matrices = np.tile(np.eye(4), (len(given), 1, 1))
    if given.ndim == 2:
        norms = np.linalg.norm(given[:, 3:], axis=1)
        for k in np.flatnonzero(np.abs(norms - 1) > TYPED_QUATERNION):
            raise InputError(f"{place(int(k))}: the quaternion qw, qx, qy, qz has length {norms[k]:.4g}, not 1")
        matrices[:, :3, :3], matrices[:, :3, 3] = rotation_matrices(given[:, 3:]), given[:, :3]
        return matrices
    left, strengths, right = np.linalg.svd(given[:, :3, :3])
    matrices[:, :3, :3], matrices[:, :3, 3] = left @ right, given[:, :3, 3]
    misfits = np.abs(np.concatenate([strengths - 1, given[:, 3] - matrices[:, 3]], axis=1)).max(axis=1)
    for k in np.flatnonzero((misfits > TYPED_ROTATION) | (np.linalg.det(matrices) < 0)):
        raise InputError(f"{place(int(k))}: the matrix is not a rotation and a translation above the row 0, 0, 0, 1")
    return matrices


def read_poses(path: FilePath, *, limits: Limits = DEFAULT_LIMITS) -> Floats:
    """The poses of a CSV file, checked, as rows of seven numbers with the digits that they were typed with.

    A heading may name the seven columns, in any order and among others.
    """
    shown = shown_path(path)
    lines = _table_lines(decode(read_bytes(path, limits=limits), shown).text)
    if not lines:
        raise InputError(f"{shown}: the file holds no poses")
    first = lines[0][1]
    # Where blanks separate numbers with decimal commas, each number has at most one comma, between digits.
    delimiter = next((mark for mark in ";\t" if mark in first), "," if re.search(r",\S*,|,\s|\s,", first) else " ")
    rows = []
    for number, line in lines:
        try:
            cells = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter))
        except csv.Error as error:
            raise InputError(f"{shown}, line {number}: not a table: {error}") from None
        rows.append((number, [" ".join(cell.split()) for cell in cells]))
    columns, width = list(range(7)), 7
    headings = [re.sub(r"[(\[].*|[\s_.]", "", cell.lower()) for cell in rows[0][1]]
    if set(headings) & set(COLUMNS):
        if unclear := [name for name in COLUMNS if headings.count(name) != 1]:
            raise InputError(f"{shown}, line {rows[0][0]}: the heading must name {', '.join(unclear)} once")
        columns, width, rows = [headings.index(name) for name in COLUMNS], len(headings), rows[1:]
    if not rows:
        raise InputError(f"{shown}: the file holds no poses")
    table = np.empty((len(rows), 7))
    for k, (number, cells) in enumerate(rows):
        if len(cells) <= max(columns) or any(cells[width:]):
            raise InputError(f"{shown}, line {number}: {len(cells)} cells, where {width} were expected")
        for j, column in enumerate(columns):
            try:
                table[k, j] = float(ungrouped(cells[column]) or cells[column].replace(",", "."))
            except ValueError:
                cause = f"{cells[column][:40]!r} is not a number"
                raise InputError(f"{shown}, line {number}, column {COLUMNS[j]}: {cause}") from None
    pose_matrices(table, lambda k: f"{shown}, line {rows[k][0]}")
    return table


def _table_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines, without blanks, comments, or a title above the heading."""
    numbered = enumerate(without_fences(text).translate(TYPOGRAPHY).splitlines(), 1)
    lines = [(number, line) for number, line in numbered if (bare := line.strip(" \t,;")) and not is_comment(bare)]
    for k, (_, line) in enumerate(lines):
        if re.search(r"\bq[ _.]?w\b", line, re.IGNORECASE):
            return lines[k:]
        if len(re.findall(r"\d+", line)) >= len(COLUMNS):  # perhaps a pose, which must not be taken for a title
            break
    return lines


def _array(numbers: ArrayLike) -> Floats:
    """The numbers, or else an array of a shape that no pose has."""
    try:
        return np.array(np.nan if np.iscomplexobj(numbers) else numbers, float)
    except (TypeError, ValueError):
        return np.array(np.nan)
