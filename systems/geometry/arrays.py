"""Checks on the arrays that the algebra accepts."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from homotopy import InputError
from homotopy.arrays import Floats, Mask
from systems.tolerances import TYPED_ROTATION

if TYPE_CHECKING:
    from homotopy import Expression

Entries: TypeAlias = NDArray[Any]
"""Real or complex numbers, or objects with `+ - *` such as `homotopy.Expression`."""
EntriesLike: TypeAlias = "ArrayLike | Expression | Sequence[EntriesLike]"


def entries(value: object, what: str, *last: int) -> Entries:
    """`value` as an array of floats, complex numbers or expressions, whose shape ends in `last`."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{what} must be an array, with rows of one length") from None
    if array.dtype.kind in "biuf":
        array = array.astype(float, copy=False)
    elif array.dtype.kind != "c" and not (array.dtype == object and all(map(_is_entry, array.flat))):
        raise InputError(f"{what} must be made of numbers")
    if last and array.shape[-len(last) :] != last:
        raise InputError(f"{what} must have the shape (…, {', '.join(map(str, last))}), not {array.shape}")
    if array.dtype != object and not np.isfinite(array).all():
        raise InputError(f"{what} must be finite")
    return array


def numeric(value: object, what: str, *last: int) -> Entries:
    """As `entries`, for what polynomials cannot do: roots, sines and comparisons."""
    array = entries(value, what, *last)
    if array.dtype == object:
        if not all(isinstance(entry, numbers.Complex) for entry in array.flat):
            raise InputError(f"{what} must be made of numbers, not expressions")
        array = array.astype(complex)
        return array if array.imag.any() else array.real
    return array


def real(value: object, what: str, *last: int) -> Floats:
    """As `entries`, for real numbers alone."""
    array = numeric(value, what, *last)
    if array.imag.any():
        raise InputError(f"{what} must be real")
    return array.real


def one_vector(value: object, what: str) -> Floats:
    """`value` as three real numbers."""
    vector = real(value, what)
    if vector.shape != (3,):
        raise InputError(f"{what} must be three numbers, not an array of shape {vector.shape}")
    return vector.copy()


def check_count(value: object, what: str, least: int) -> None:
    """Refuse a number of steps or samples that is no whole number, or too small."""
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")


def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that arrays of these shapes broadcast to."""
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the shapes {' and '.join(map(str, shapes))} do not broadcast") from None


def join(*parts: Entries) -> Entries:
    """The parts side by side along the last axis, broadcast along the others."""
    shape = common_shape(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts], axis=-1)


def reciprocal(value: ArrayLike, refusal: str) -> Entries:
    """One over each entry. `refusal` is the message if one is zero."""
    array = np.asarray(value)
    if np.any(array == 0):
        raise InputError(refusal)
    return np.asarray(1 / array)


def unit(vectors: Entries, what: str) -> Entries:
    """Each vector over the root of its sum of squares, which for a complex vector is not its Hermitian length."""
    # Dividing by the largest entry first keeps the squares within range.
    scaled = vectors * reciprocal(np.abs(vectors).max(axis=-1, keepdims=True), f"{what} has no length")
    return scaled * reciprocal(np.sqrt((scaled * scaled).sum(axis=-1, keepdims=True)), f"{what} has no length")


def is_rigid(matrices: Entries, tolerance: float) -> Mask:
    """Which finite 3×3 matrices are rotations, or which 4×4 ones are rigid displacements, real or complex."""
    rotations = matrices[..., :3, :3]
    size = np.abs(rotations).max(axis=(-2, -1), initial=1.0)
    misfit = np.abs(rotations @ rotations.mT - np.eye(3)).max(axis=(-2, -1))
    last_row = np.abs(matrices[..., 3:, :] - np.eye(matrices.shape[-1])[3:]).max(axis=(-2, -1), initial=0.0)
    handedness = (np.cross(rotations[..., 0, :], rotations[..., 1, :]) * rotations[..., 2, :].conj()).sum(axis=-1)
    return (misfit <= tolerance * size**2) & (last_row <= tolerance) & (handedness.real > 0)


def check_rigid(matrices: Entries) -> None:
    """Refuse rotations or displacements that are further from rigid than typing them explains."""
    if not is_rigid(matrices, TYPED_ROTATION).all():
        below = ", and the last row of a pose (0, 0, 0, 1)" if matrices.shape[-1] == 4 else ""
        raise InputError(f"the matrix is not a rotation: its columns must be orthonormal and right-handed{below}")


def _is_entry(entry: object) -> bool:
    return hasattr(entry, "__neg__") and not hasattr(entry, "dual")
