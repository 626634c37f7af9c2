"""How the parameters of a mechanism's equations depend on one value, found by sampling and checked on fresh samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError
from homotopy.arrays import Complexes, Floats
from homotopy.toolkit import generator
from modes.tolerances import NEARLY_REAL, SAME_VALUE
from systems import Mechanism
from systems.toolkit import (
    Model,
    Skeleton,
    Topology,
    build_skeleton,
    comparable,
    equations_of,
    padded,
    parameter_values,
    topology,
)

MAX_DEGREE = 4
# Uneven places between -1 and 1, so that no sample is a round, and therefore perhaps special, value.
_FITTED = np.cos(np.pi * (np.arange(14) + 0.4142) / 14)
_FRESH = np.array([-0.99731, -0.61237, -0.17321, 0.26458, 0.70711, 0.99863])
_PERIODS = (360.0, 720.0)

Terms = dict[tuple[int, int], complex]


@dataclass(frozen=True)
class Variable:
    """The unknown t for a value: (value - centre) / unit or, for an angle, a point of the unit circle."""

    centre: float
    unit: float
    """For an angle, its period."""
    angular: bool

    def at(self, values: Floats) -> Floats | Complexes:
        return np.exp(2j * np.pi * values / self.unit) if self.angular else (values - self.centre) / self.unit

    def values(self, t: complex, low: float, high: float) -> list[float]:
        """The values from `low` to `high` that the real t stands for."""
        if not self.angular:
            return [value for value in [self.centre + self.unit * t.real] if low <= value <= high]
        first = float(np.angle(t)) * self.size
        turns = range(int(np.ceil((low - first) / self.unit)), int(np.floor((high - first) / self.unit)) + 1)
        return [first + turn * self.unit for turn in turns]

    def unreality(self, t: ArrayLike) -> Floats:
        return np.abs(np.abs(t) - 1) if self.angular else np.abs(np.asarray(t).imag)

    @property
    def size(self) -> float:
        """The change of the value that changes t by one."""
        return self.unit / (2 * np.pi) if self.angular else self.unit


class Shape(NamedTuple):
    """All that the generic family depends on. Each of the `terms` is a parameter's index and a power of t in it."""

    topology: Topology
    terms: tuple[tuple[int, int], ...]
    angular: bool


@dataclass(frozen=True, eq=False)
class Dependence:
    """The parameters of the equations of `skeleton`, as polynomials in t."""

    skeleton: Skeleton
    freedom: int
    own: int
    """How many of the skeleton's variables are the mechanism's. The others are virtual joints."""
    variable: Variable
    shape: Shape
    coefficients: Complexes
    """The constant of each parameter, and then the coefficient of each of the shape's terms."""


class Variation:
    """A mechanism as the parameter or dimension `name` goes from `low` to `high`."""

    def __init__(self, mechanism: Mechanism, name: str, low: float, high: float, seed: int) -> None:
        self.mechanism, self.name, self.low, self.high, self.seed = mechanism, name, low, high, seed
        self.at(low), self.at(high)
        self.samples = (low + high) / 2 + (high - low) / 2 * _FRESH
        self.models = [Model(self.at(value), {}) for value in self.samples]
        smallest = int(np.argmin([model.skeleton.scale for model in self.models]))
        self.scale, self._centre = self.models[smallest].skeleton.scale, float(self.samples[smallest])
        # A loop that misses out of its plane closes where that gap vanishes, and only spatial equations have the gap.
        self._spatial = not all(model.can_close for model in self.models)

    def at(self, value: float) -> Mechanism:
        try:
            return self.mechanism.vary({self.name: float(value)})
        except InputError as error:
            raise InputError(f"at {self.name} = {value:g}: {error}") from None

    def dependence(self, freedom: int) -> Dependence:
        """That of the mechanism with virtual joints for independent equations and, in a single loop, `freedom`."""
        fresh = [self._skeleton(model, freedom) for model in self.models]
        skeleton, actual = fresh[0]
        if len({topology(each) for each, _ in fresh}) > 1:
            raise InputError(f"{self.name} changes the kind of mechanism within the range; scan each part by itself")
        checks = np.array([parameter_values(each) for each, _ in fresh])
        for variable, values in self._guesses():
            if (table := self._table(values, freedom, skeleton)) is None:
                continue
            terms = _fit(skeleton, variable.at(np.append(values, self.samples)), np.concatenate([table, checks]))
            if terms is not None:
                variable, terms = (variable, terms) if variable.angular else _of_size_one(variable, terms)
                self._check_finite(skeleton, variable, terms)
                constants = [terms.pop((index, 0), 0) for index in range(checks.shape[1])]
                shape = Shape(topology(skeleton), tuple(sorted(terms)), variable.angular)
                coefficients = np.array(constants + [terms[key] for key in shape.terms], complex)
                return Dependence(skeleton, actual, len(self.models[0].angular), variable, shape, coefficients)
        raise InputError(
            f"the dimensions are no polynomials of degree {MAX_DEGREE} or less in {self.name}, or in its sine and "
            "cosine, so its special values cannot be solved for; vary a length or an angle that enters plainly"
        )

    def _guesses(self) -> list[tuple[Variable, Floats]]:
        """Variables to try, and where to sample. A wide span tells terms apart best, if the mechanism exists on it."""
        middle, half = (self.low + self.high) / 2, (self.high - self.low) / 2
        wide, inside = max(abs(self._centre), self.scale) / 2, middle + half * _FITTED
        angles = [Variable(0.0, period, True) for period in _PERIODS]
        return [
            (Variable(self._centre, wide, False), self._centre + wide * _FITTED),
            *((angle, angle.unit * (np.arange(len(_FITTED)) + 0.4142) / len(_FITTED)) for angle in angles),
            (Variable(self._centre, half, False), inside),
            *((angle, inside) for angle in angles),
        ]

    def _skeleton(self, model: Model, freedom: int) -> tuple[Skeleton, int]:
        skeleton = build_skeleton(model.mechanism, {}, model.legs) if self._spatial else model.skeleton
        return padded(comparable(skeleton, self.scale), generator(self.seed), freedom)

    def _table(self, values: Floats, freedom: int, like: Skeleton) -> Complexes | None:
        try:
            skeletons = [self._skeleton(Model(self.at(value), {}), freedom)[0] for value in values]
        except InputError:
            return None
        alike = all(topology(skeleton) == topology(like) for skeleton in skeletons)
        return np.array([parameter_values(skeleton) for skeleton in skeletons]) if alike else None

    def _check_finite(self, skeleton: Skeleton, variable: Variable, terms: Terms) -> None:
        """Where the rotation part of a displacement vanishes, a length has a pole."""
        for block in (block for block, projective in _blocks(skeleton) if projective):
            rows = np.array([[terms.get((index, k), 0) for k in range(MAX_DEGREE, -1, -1)] for index in block[:4]])
            for root in np.roots(rows[np.argmax(np.linalg.norm(rows, axis=1))]):
                misses = [variable.unreality(root), *(abs(np.polyval(row, root)) for row in rows)]
                if max(misses) < NEARLY_REAL and (poles := variable.values(root, self.low, self.high)):
                    pole = round(poles[0], 6) + 0.0
                    raise InputError(f"at {self.name} = {pole:g} a length is infinite; scan each side by itself")


def _blocks(skeleton: Skeleton) -> list[tuple[range, bool]]:
    """The parameters of each displacement, point or length, and whether they count only up to scale."""
    runs = equations_of(topology(skeleton)).runs
    ends = np.cumsum([size for _, size in runs])
    return [
        (range(end - size, end), kind in ("spherical", "spatial")) for (kind, size), end in zip(runs, ends, strict=True)
    ]


def _fit(skeleton: Skeleton, t: Floats | Complexes, table: Complexes) -> Terms | None:
    terms: Terms = {}
    for block, projective in _blocks(skeleton):
        for degree in range(MAX_DEGREE + 1):
            powers = np.arange(-degree if np.iscomplexobj(t) and not projective else 0, degree + 1)
            basis, rows = t[:, None] ** powers, table[:, block]
            coefficients, misfit = (_fit_up_to_scale if projective else _fit_plainly)(basis, rows)
            if misfit < SAME_VALUE:
                break
        else:
            return None
        for row, column in zip(*np.nonzero(np.abs(coefficients) > SAME_VALUE), strict=True):
            terms[block[column], int(powers[row])] = complex(coefficients[row, column])
    return terms


def _fit_plainly(basis: Floats | Complexes, rows: Complexes) -> tuple[Complexes, float]:
    """Coefficients from the first samples, and the largest relative misfit of any, the fresh ones included."""
    coefficients = np.linalg.lstsq(basis[: len(_FITTED)], rows[: len(_FITTED)])[0].astype(complex)
    sizes = np.maximum(np.abs(basis).max(axis=1), np.abs(rows).max(axis=1))
    return coefficients, float((np.abs(basis @ coefficients - rows).max(axis=1) / sizes).max())


def _fit_up_to_scale(basis: Floats | Complexes, rows: Complexes) -> tuple[Complexes, float]:
    """The same for polynomials that need only be parallel to the rows. That clears half angles and denominators."""
    units = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    across = np.eye(rows.shape[1]) - units[:, :, None] * units[:, None, :].conj()
    conditions = np.einsum("sk,sij->sikj", basis / np.abs(basis).max(axis=1, keepdims=True), across)
    conditions = conditions.reshape(len(rows), rows.shape[1], -1)
    null = np.linalg.svd(np.concatenate(conditions[: len(_FITTED)]), full_matrices=False)[2][-1].conj()
    coefficients = null.reshape(basis.shape[1], -1)
    rotation = coefficients[:, :4].ravel()
    return coefficients / rotation[np.argmax(np.abs(rotation))], float(np.abs(conditions @ null).max())


def _of_size_one(variable: Variable, terms: Terms) -> tuple[Variable, Terms]:
    """The same polynomials in a variable whose unit changes the mechanism by about its size."""
    rate = max((abs(value) ** (1 / power) for (_, power), value in terms.items() if power), default=1.0)
    rescaled = {(index, power): value / rate**power for (index, power), value in terms.items()}
    return replace(variable, unit=variable.unit / rate), rescaled
