"""Solving block by block. `docs/methods.md` gives the argument that nothing is lost on the way."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from homotopy import IncompleteError, Limits
from homotopy.arrays import Mask
from homotopy.toolkit import DEFAULT_LIMITS, ERROR_MARGIN, SAME_POINT, check_time, cluster, generator
from modes.solving.cases import Cases
from modes.solving.effort import block_size, check_count, check_size
from modes.solving.stages import block_directions, solve_stage
from modes.solving.topologies import start_solutions
from modes.tolerances import NEARLY_REAL
from systems.toolkit import BlockForm, Knowledge, Nodes, Ordering, Stage, Subgroup, form_of, spare_misfits

# With more ways than this to choose the joints that are held, slices of one system find the components sooner.
_MOST_HOLDS = 200


class NoBlocksError(IncompleteError):
    """The blocks cannot take this case, which must be solved as one system."""


class BlockSolver:
    """Solves models whose skeletons have one topology. With `real_only`, it drops a case once that is not real."""

    def __init__(
        self, orderings: Sequence[Ordering], seed: int, real_only: bool = False, limits: Limits = DEFAULT_LIMITS
    ) -> None:
        self.orderings, self.seed, self.real_only, self.limits = orderings, seed, real_only, limits
        self.skeleton, self.rng = orderings[0].skeleton, generator(seed)
        self.doubts: dict[int, dict[str, None]] = defaultdict(dict)
        """For each model, the reasons why solutions may be missing."""
        self.padded = False
        """Whether any block had equations to spare."""
        self.regular = True
        """Whether every path ended at an isolated root."""
        self.form = cache(lambda owner, stage: form_of(orderings[owner], stage, seed))

    def start(self) -> Cases:
        """One case for each model, with nothing known."""
        count = len(self.orderings)
        return Cases.at(np.arange(count), np.tile(self.skeleton.neutral_point, (count, 1)), np.zeros(count), self.rng)

    def solve(self, cases: Cases, knowledge: Knowledge, after: int = -1) -> Cases:
        """Every isolated solution of each case, and a generic point of each irreducible curve or surface.

        Those on which a node up to `after` moves may be left out.
        """
        ends = [self.moving(*leaf, after) for leaf in self.leaves(cases, knowledge)]
        return Cases.join([cases.none, *ends])

    def leaves(self, cases: Cases, knowledge: Knowledge) -> Iterator[tuple[Cases, Knowledge]]:
        """The cases, each taken through blocks until all nodes are known or no block is left."""
        waiting = [(cases, knowledge)]
        while waiting:
            check_time()
            cases, knowledge = waiting.pop()
            for stage, some in self._by_stage(cases, knowledge):
                if stage:
                    waiting += self._through(stage, some, knowledge)
                else:
                    yield some, knowledge

    def moving(self, cases: Cases, knowledge: Knowledge, after: int = -1) -> Cases:
        """The generic points of a leaf, whose unknown nodes can all move."""
        if not knowledge.unknown:
            return cases
        found = [cases.none]
        for owner in np.unique(cases.owner).tolist():
            some = cases[cases.owner == owner]
            for part in self.orderings[owner].graph.independent_parts(knowledge.unknown, knowledge.known):
                some = self._held(some, knowledge.only(part), after) if len(some) else some
            found.append(some)
        return Cases.join(found)

    def check_count(self, knowledge: Knowledge) -> None:
        """Refuse at once if blocks that prune nothing multiply to too many solutions."""
        count = 1
        for stage in self.orderings[0].stages(knowledge):
            check_size(block_size(self.orderings[0], stage))
            form = self.form(0, stage)
            prunes = len(form.rest) or form.freedom or stage.spare_circuits or stage.spare_constraints
            if prunes:
                check_count(count, self.limits, self.real_only)
            count = 1 if prunes else count * len(start_solutions(form.equations, 0, self.seed).points)
        check_count(count, self.limits, self.real_only)

    def _by_stage(self, cases: Cases, knowledge: Knowledge) -> Iterator[tuple[Stage | None, Cases]]:
        """Held values can make a model's geometry special, and its next block another."""
        owners = defaultdict(list)
        for owner in np.unique(cases.owner).tolist():
            stage = self.orderings[owner].next_stage(knowledge)
            if stage and owner == cases.owner[0]:
                check_size(block_size(self.orderings[owner], stage))
            owners[stage, stage and self.form(owner, stage).equations].append(owner)
        for (stage, _), some in owners.items():
            yield stage, cases[np.isin(cases.owner, some)]

    def _through(self, stage: Stage, cases: Cases, knowledge: Knowledge) -> list[tuple[Cases, Knowledge]]:
        forms: dict[int, BlockForm] = {owner: self.form(owner, stage) for owner in np.unique(cases.owner).tolist()}
        form = forms[cases.owner[0]]
        if form.freedom or (stage.slack and stage.constraints):
            raise NoBlocksError("a block with ball joints or struts moves by itself")
        spares = stage.spare_circuits or stage.spare_constraints
        self.padded |= bool(len(form.rest) or spares)
        if not len(cases := cases.satisfying(lambda owner, points: forms[owner].misfits(points))):
            return []
        solved, singular, short, doubts = solve_stage(forms, cases, self.seed, self.rng)
        for owner, reason in doubts:
            self.doubts[owner][reason] = None
        self.regular &= not short.any()
        if spares:
            solved = solved.satisfying(lambda owner, points: spare_misfits(self.orderings[owner], stage, points))
        solved = self._real(solved, frozenset(stage.nodes))
        check_count(int(np.bincount(solved.owner).max(initial=0)), self.limits, self.real_only)
        found = [(solved, knowledge.knowing(stage.nodes))]
        # Paths can pass a curve by on their way to infinity. In a small loop it costs little to rule that out.
        small = len(stage.circuits) == 1 and stage.circuits[0].subgroup is not Subgroup.SPATIAL
        suspect = singular | short & small
        for owner in np.unique(cases.owner[suspect]).tolist():
            some = suspect & (cases.owner == owner)
            found += self._singular(stage, cases[some], knowledge, singular[some])
        return found

    def _singular(self, stage: Stage, cases: Cases, knowledge: Knowledge, sure: Mask) -> list[tuple[Cases, Knowledge]]:
        """The ways on from a block's curves and surfaces. Nodes that stand still there are known, and the rest wait."""
        nodes, owner = frozenset(stage.nodes), int(cases.owner[0])
        fresh = replace(cases, origin=np.arange(len(cases)), dimension=np.zeros(len(cases), int))
        points = self._held(fresh, knowledge.only(nodes), -1)
        if not np.isin(np.flatnonzero(sure), points.origin).all() and not (
            stage.spare_circuits or stage.spare_constraints
        ):
            self.doubts[owner]["A block has a curve or surface of solutions that could not be followed."] = None
        if not len(points):
            return []
        sources, freedoms = points.origin, points.dimension
        points = replace(points, origin=cases.origin[sources], multiplicity=np.zeros(len(points), int))
        moves = block_directions(self.form(owner, stage), points.points)[1]
        kinds, found = np.column_stack([freedoms, moves]), []
        for freedom, *moving in np.unique(kinds, axis=0).tolist():
            rows = np.flatnonzero((kinds == [freedom, *moving]).all(axis=1))
            still = nodes.difference(np.compress(moving, stage.nodes).tolist())
            if nodes == knowledge.unknown:
                some, after = points[rows], knowledge.knowing(nodes)
                some.dimension += cases.dimension[sources[rows]]
            else:
                values = np.pad(points.points[rows][:, self._columns(still)], ((0, 0), (0, 1)))
                rows = rows[np.unique(cluster(values, SAME_POINT, sources[rows]))]
                some, after = points[rows], knowledge.knowing(still).with_slack(nodes - still, freedom)
                some.dimension = cases.dimension[sources[rows]]
            found.append((self._real(some, still), after))
        return found

    def _held(self, cases: Cases, knowledge: Knowledge, after: int) -> Cases:
        """Generic points of all curves and surfaces. Each has a first node that moves, which is held at random."""
        owner, nodes = int(cases.owner[0]), knowledge.unknown
        ordering = self.orderings[owner]
        whole = ordering.rest(knowledge)
        if not nodes <= ordering.graph.joints:
            raise NoBlocksError("links on ball joints or struts move by themselves")
        if math.comb(len(nodes), max(len(nodes) - ordering.equations(whole), 1)) > _MOST_HOLDS:
            raise NoBlocksError("there are too many ways to hold the joints")
        found = [cases.none]
        for node in sorted(node for node in nodes if node > after):
            held = replace(cases, origin=np.arange(len(cases)), points=cases.points.copy(), noise=cases.noise.copy())
            held.points[:, self._columns([node])], held.noise[:, :, self._columns([node])] = self._generic_value(), 0
            held.dimension = cases.dimension + 1
            points = self.solve(held, knowledge.knowing([node]), node)
            if len(points) and node > min(nodes):
                freedoms, moves = block_directions(self.form(owner, whole), points.points)
                smooth = freedoms == points.dimension - cases.dimension[points.origin]
                points = points[~(smooth & moves[:, np.less(whole.nodes, node)].any(axis=1))]
            found.append(replace(points, origin=cases.origin[points.origin]))
        return Cases.join(found)

    def _generic_value(self) -> complex:
        """Clear of the real turns and slides, where a mechanism's special values gather."""
        angle = self.rng.choice([-1, 1]) * self.rng.uniform(0.15, 0.85) * np.pi
        return complex(np.exp(self.rng.choice([-1, 1]) * self.rng.uniform(0.15, 0.35) + 1j * angle))

    def _real(self, cases: Cases, nodes: Nodes) -> Cases:
        """Those that may still lead to a real configuration, if only they are wanted."""
        if not self.real_only:
            return cases
        unreality = np.abs(self.skeleton.to_coordinates(cases.points)[:, self._columns(nodes)].imag)
        return cases[
            (unreality.max(axis=1, initial=0) <= NEARLY_REAL + ERROR_MARGIN * cases.errors) | (cases.dimension > 0)
        ]

    def _columns(self, nodes: Sequence[int] | Nodes) -> list[int]:
        return [
            column
            for node in nodes
            for column in range(*self.skeleton.columns[node].indices(len(self.skeleton.angular)))
        ]
