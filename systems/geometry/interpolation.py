"""Spherical linear interpolation (SLERP) of quaternions, and the motions of a joint that are made from it."""

from __future__ import annotations

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError
from homotopy.arrays import Floats
from systems.geometry.arcs import GreatCircle
from systems.geometry.arrays import check_count, common_shape, real
from systems.geometry.quaternion import Quaternion
from systems.messages import suggest

SteppedForm = Literal["fast", "de-moivre"]


def slerp(
    start: ArrayLike, end: ArrayLike, t: ArrayLike, *, shortest: bool = False, via: ArrayLike | None = None
) -> Quaternion:
    """The unit quaternion start (start⁻¹ end)ᵗ. The ends, as quaternions or components, broadcast with `t`.

    `shortest` goes to -end, the same rotation, where that is nearer. `via` chooses the way between opposite ends.
    """
    return Quaternion(_circle(start, end, shortest, via).at(real(t, "t")))


def slerp_steps(
    start: ArrayLike,
    end: ArrayLike,
    steps: int,
    *,
    form: SteppedForm = "fast",
    shortest: bool = False,
    via: ArrayLike | None = None,
) -> Quaternion:
    """SLERP at t = 0, 1/steps, …, 1, along a new first axis, from one orthonormal pair of quaternions.

    The fast incremental form weights the pair by the cosine and the sine of k steps. De Moivre's form reads them
    off the k-th power of one complex number, so that a step costs one product and no sine.
    """
    check_count(steps, "steps", 1)
    if form not in get_args(SteppedForm):
        raise InputError(f"unknown form {form!r}; {suggest(form, get_args(SteppedForm))}")
    circle = _circle(start, end, shortest, via)
    step = circle.angle[..., None] / steps
    if form == "fast":
        powers = np.exp(1j * np.multiply.outer(np.arange(steps + 1), step))
    else:
        powers = np.ones((steps + 1, *step.shape), dtype=complex)
        powers[1:] = np.exp(1j * step)
        powers = powers.cumprod(axis=0)
    return Quaternion(powers.real * circle.start + powers.imag * circle.normal)


def sequential_slerp(keys: ArrayLike, vector: ArrayLike, t: ArrayLike = 0.5) -> Floats:
    """The positions of `vector` as it is turned by the SLERP at `t` of each two successive `keys`, in their order.

    The result has the shape (*t.shape, keys, 3): the vector itself, then its place after each rotation.
    """
    return _turn_in_sequence(_rotations(keys, t), vector)


def sequential_slerp_steps(keys: ArrayLike, vector: ArrayLike, steps: int, *, form: SteppedForm = "fast") -> Floats:
    """`sequential_slerp` at t = 0, 1/steps, …, 1, with the rotations from `slerp_steps`."""
    chain = _keys(keys)
    return _turn_in_sequence(slerp_steps(chain[:-1], chain[1:], steps, form=form), vector)


def modular_slerp(keys: ArrayLike, vector: ArrayLike, t: ArrayLike = 0.5) -> Floats:
    """As `sequential_slerp`, but the last rotation comes first, and each carries the axes of those still to come.

    That is how a chain moves when its joints turn from the base outwards. The final position is the same.
    """
    rotations = _rotations(keys, t)
    positions = [_first_position(vector, rotations)]
    for _ in range(rotations.shape[-1]):
        turn, waiting = rotations[..., -1], rotations[..., :-1]
        positions.append(turn.rotate(positions[-1]))
        rotations = turn[..., None] * waiting * turn[..., None].conjugate()
    return np.stack(positions, axis=-2)


def _circle(start: ArrayLike, end: ArrayLike, shortest: bool, via: ArrayLike | None) -> GreatCircle:
    first, last = real(start, "a quaternion", 4), real(end, "a quaternion", 4)
    common_shape(first.shape, last.shape)
    if shortest:
        last = np.where((first * last).sum(axis=-1, keepdims=True) < 0, -last, last)
    return GreatCircle.between(first, last, None if via is None else real(via, "via", 4))


def _keys(keys: ArrayLike) -> Floats:
    chain = real(keys, "keys", 4)
    if chain.ndim != 2 or len(chain) < 2:
        raise InputError(f"keys must be a list of two or more quaternions, not an array of shape {chain.shape}")
    return chain


def _rotations(keys: ArrayLike, t: ArrayLike) -> Quaternion:
    chain = _keys(keys)
    return slerp(chain[:-1], chain[1:], real(t, "t")[..., None])


def _first_position(vector: ArrayLike, rotations: Quaternion) -> Floats:
    position = real(vector, "the vector", 3)
    return np.broadcast_to(position, common_shape(position.shape, (*rotations.shape[:-1], 3)))


def _turn_in_sequence(rotations: Quaternion, vector: ArrayLike) -> Floats:
    positions = [_first_position(vector, rotations)]
    for index in range(rotations.shape[-1]):
        positions.append(rotations[..., index].rotate(positions[-1]))
    return np.stack(positions, axis=-2)
