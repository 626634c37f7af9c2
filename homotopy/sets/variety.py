"""Irreducible components of a system's solutions, each held as a witness set: its points on a generic slice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from homotopy import tolerances as tol
from homotopy.algebra.expression import Symbol, dot
from homotopy.algebra.shaping import squared
from homotopy.algebra.system import System
from homotopy.arrays import Complexes, Floats, Integers, Mask
from homotopy.clusters import scales
from homotopy.errors import IncompleteError
from homotopy.evaluator import Evaluator
from homotopy.families.orbits import OrbitFinder
from homotopy.families.parameter_homotopy import ParameterHomotopy
from homotopy.randomness import generator, generic
from homotopy.singular.deflation import Deflated, Deflator
from homotopy.singular.neighbours import neighbours

_MAX_DEGREE = 20_000
_ATTEMPTS = 4


@dataclass(frozen=True, eq=False)
class WitnessSet:
    """One irreducible component. A multiple one is held as a regular component of the deflated system."""

    variety: Variety
    dimension: int
    coranks: tuple[int, ...]
    lifted: Complexes
    """Its points on the slice, with the deflation's unknowns after the variables."""
    slice: Complexes
    """The rows (a, b) of the equations a·x = b."""
    whole: bool
    """Whether the points passed the trace test."""

    @property
    def degree(self) -> int:
        return len(self.lifted)

    @property
    def points(self) -> Complexes:
        return self.lifted[:, : self.variety.count]

    @property
    def family(self) -> ParameterHomotopy:
        """The system with the slice's rows as its parameters."""
        return self.variety.sliced(self.coranks, self.dimension)

    def complete_intersection(self) -> System:
        """As many equations as the component's codimension, of which it is a regular component."""
        system = self.variety.deflator.system(self.coranks)
        return system.replace(equations=squared(system, self.variety.rng, len(system.variables) - self.dimension))

    def sample(self, count: int) -> Complexes:
        """Random points of the component."""
        found = np.zeros((0, self.variety.count), complex)
        for _ in range(_ATTEMPTS):
            starts = self.lifted[self.variety.rng.integers(self.degree, size=count - len(found))]
            slices = generic(self.variety.rng, len(starts), self.slice.size)
            moved = self.family.move(starts, self.slice.ravel(), slices)
            found = np.concatenate([found, moved[np.isfinite(moved).all(axis=1), : self.variety.count]])
            if len(found) == count:
                return found
        raise IncompleteError("could not move the witness points to sample the component")

    def contains(self, points: Complexes) -> Mask:
        """Whether each point lies on the component."""
        inside = np.zeros(len(points), bool)
        undecided = self.variety.evaluator.vanishes(points, error=tol.SAME_POINT / tol.ERROR_MARGIN)
        if not self.coranks and undecided.any():
            # A smooth point can come to the slice, which takes one path instead of one for each witness point.
            coranks = np.array([self.variety.corank(point) for point in points])
            # Far out, a regular point can look singular. If its path to the slice is regular, it was not.
            far = np.abs(np.log(self.variety.evaluator.scales(points))).max(axis=1) > np.log(tol.NEAR_HORIZON)
            coranks[far] = np.minimum(coranks[far], self.dimension)
            undecided &= coranks >= self.dimension
            smooth = np.flatnonzero(undecided & (coranks == self.dimension))
            through = self.variety.slices_through(points[smooth], self.dimension)
            moved = self.family.move(points[smooth], through, self.slice.ravel(), careful=True)
            arrived = np.isfinite(moved).all(axis=1)
            inside[smooth] = (_distance(moved[:, None], self.points[None]) < tol.SAME_POINT).any(axis=1)
            undecided[smooth[arrived]] = False
        inside[undecided] = self.local_degrees(points[undecided]) > 0
        return inside

    def local_degrees(self, points: Complexes) -> Integers:
        """How many witness points end at each point: 0 off the component, 1 at a smooth point, more at a singular."""
        counts, left = np.zeros(len(points), int), np.arange(len(points))
        for _ in range(_ATTEMPTS):
            if not len(left):
                break
            through = self.variety.slices_through(points[left], self.dimension)
            ends, errors, failed = self.family.ends(self.lifted, self.slice.ravel(), through)
            reach = np.maximum(tol.ERROR_MARGIN * errors, tol.USABLE_ERROR)
            counts[left] = (_distance(ends[:, :, : self.variety.count], points[left, None]) < reach).sum(axis=1)
            left = left[failed.any(axis=1) & (counts[left] == 0)]
        if len(left):
            raise IncompleteError("could not decide whether a point lies on a component")
        return counts


class Variety:
    """The solutions of a system without parameters, explored from points that are known to lie on them.

    Slices cut only the first `sliced_count` variables, if that is given. The others must then depend on those.
    """

    def __init__(self, system: System, *, seed: int = 0, sliced_count: int | None = None) -> None:
        self.evaluator, self.count = Evaluator(system), len(system.variables)
        self.sliced_count = sliced_count or self.count
        self.seed, self.rng = seed, generator(seed)
        self.deflator = Deflator(self.evaluator, self.rng)
        self.components: list[WitnessSet] = []
        """The components that have been found so far."""
        self._families: dict[tuple[tuple[int, ...], int], ParameterHomotopy] = {}

    def corank(self, point: Complexes, gap: float = tol.RANK_GAP) -> int:
        """The dimension of the Jacobian's null space."""
        sizes = self.evaluator.equation_sizes(point)[0]
        jacobian = self.evaluator(point)[1][0] * self.evaluator.scales(point) / sizes[:, None]
        return self.count - int(np.count_nonzero(np.linalg.svd(jacobian, compute_uv=False) > gap))

    def sliced(self, coranks: tuple[int, ...], dimension: int) -> ParameterHomotopy:
        """The deflated system cut by `dimension` equations a·x = b, whose coefficients are its parameters."""
        if (coranks, dimension) not in self._families:
            system = self.deflator.system(coranks)
            rows = [[Symbol(f"<slice {i},{j}>") for j in range(self.count + 1)] for i in range(dimension)]
            sliced = list(map(Symbol, system.variables[: self.sliced_count]))
            cuts = [dot(row[: len(sliced)], sliced) - row[-1] for row in rows]
            equations = squared(system, self.rng, len(system.variables) - dimension)
            system = system.replace(equations=equations + cuts, parameters=[symbol for row in rows for symbol in row])
            self._families[coranks, dimension] = ParameterHomotopy(system, seed=self.seed)
        return self._families[coranks, dimension]

    def slices_through(self, points: Complexes, dimension: int) -> Complexes:
        """A random slice through each point, as a row of parameters for `sliced`."""
        normals = generic(self.rng, len(points), dimension, self.count) / scales(points)[:, None]
        normals[..., self.sliced_count :] = 0
        rows = np.concatenate([normals, normals @ points[:, :, None]], axis=2)
        return rows.reshape(len(points), dimension * (self.count + 1))

    def on_plain_curve(self, points: Complexes) -> Mask:
        """Which points are regular ones of a curve, however badly conditioned: they go to a generic slice and back."""
        family, away = self.sliced((), 1), generic(self.rng, self.count + 1)
        through = self.slices_through(points, 1)
        there = family.move(points, through, away, careful=True)
        plain = np.all(np.isfinite(there), axis=1)
        plain[plain] = np.isfinite(family.uncertainties(there[plain], away))
        # A badly conditioned point may not have been on its curve any better.
        drift = _distance(family.move(there, away, through, careful=True), points)
        return plain & (drift < tol.CLEAR_MARGIN * tol.USABLE_ERROR)

    def explore(self, points: Complexes) -> None:
        """Add a component through each of these points that lies on none of those known. None may be isolated."""
        # Points far out are badly conditioned, so they come last, when their component is probably known.
        points = points[np.argsort(np.abs(np.log(self.evaluator.scales(points))).max(axis=1, initial=0))]
        for component in self.components:
            points = points[~component.contains(points)]
        while len(points):
            component = self.component_at(self._generic_point(points[0]))
            points = points[1:][~component.contains(points[1:])]

    def component_at(self, point: Deflated) -> WitnessSet:
        """The component of which this is a generic point. It is added to `components` if it is new."""
        plain = point.point[None, : self.count]
        for component in self.components:
            if component.dimension == point.dimension and component.contains(plain)[0]:
                return component
        family = self.sliced(point.coranks, point.dimension)
        for _ in range(_ATTEMPTS):
            rows = generic(self.rng, point.dimension, self.count + 1)
            through = self.slices_through(plain, point.dimension)
            moved = family.move(point.point[None], through, rows.ravel(), careful=True)
            if np.isfinite(family.uncertainties(moved, rows.ravel())).all():
                return self._group(point.coranks, moved, rows)[0]
        raise IncompleteError("could not move a point of a component to a generic slice")

    def split(self, points: Sequence[Complexes], rows: Complexes, *, roughly: bool = False) -> list[WitnessSet]:
        """Add the components that have these points on the generic slice `rows`.

        If they are nearly all of those points, regular ones can be grouped `roughly`: see `OrbitFinder.group`.
        """
        kinds: dict[tuple[int, ...], list[Complexes]] = defaultdict(list)
        errors = self.sliced((), len(rows)).uncertainties(np.array(points), rows.ravel())
        for point, error in zip(points, errors, strict=True):
            if np.isfinite(error):
                kinds[()].append(point)
                continue
            deflated = self.deflator.deflate(point, dimension=len(rows))
            if deflated and deflated.smooth:
                kinds[deflated.coranks].append(deflated.point)
            elif not roughly:
                raise IncompleteError(f"could not deflate a multiple component of dimension {len(rows)}")
        groups = (
            self._group(coranks, np.array(lifted), rows, roughly and not coranks) for coranks, lifted in kinds.items()
        )
        return [found for group in groups for found in group]

    def _group(
        self, coranks: tuple[int, ...], lifted: Complexes, rows: Complexes, roughly: bool = False
    ) -> list[WitnessSet]:
        if not len(rows):
            points = [WitnessSet(self, 0, coranks, point[None], rows, True) for point in lifted]
            self.components += points
            return points
        family, base = self.sliced(coranks, len(rows)), rows.ravel()
        shift = np.zeros_like(rows)
        shift[:, -1] = generic(self.rng, len(rows))
        test = shift.ravel(), np.eye(lifted.shape[1], self.sliced_count)
        found, finder = [], OrbitFinder(family, base, [test], self.rng, careful=True)
        for orbit in finder.group(lifted) if roughly else finder.find(lifted, _MAX_DEGREE):
            # The tracked equations are combinations of the given ones, and have other components too.
            stayed = self.evaluator.vanishes(orbit.points[:, : self.count], error=tol.USABLE_ERROR).all()
            whole = bool(orbit.whole and stayed)
            found.append(WitnessSet(self, len(rows), coranks, orbit.points, orbit.base.reshape(rows.shape), whole))
        self.components += found
        return found

    def _generic_point(self, point: Complexes) -> Deflated:
        """A generic point of some component through `point`, which may itself be a special one."""
        for _ in range(_ATTEMPTS):
            moved = point
            for reach in (tol.NEIGHBOUR_STEP, 5 * tol.NEIGHBOUR_STEP, 10 * tol.NEIGHBOUR_STEP):
                reached = neighbours(self.evaluator, moved[None], np.zeros((1, 0), complex), self.rng, reach)[0]
                moved = reached if np.isfinite(reached).all() else moved
            deflated = self.deflator.deflate(moved, gap=tol.RANK_GAP**0.75)
            if moved is not point and deflated and deflated.smooth and deflated.dimension:
                return deflated
        raise IncompleteError("could not find the component through a solution that is not isolated")


def _distance(points: Complexes, others: Complexes) -> Floats:
    with np.errstate(invalid="ignore"):
        return (np.abs(points - others) / scales(others)).max(axis=-1)
