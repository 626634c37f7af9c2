"""A mechanism's equations for other solvers: real coefficients, named unknowns, and no more equations than needed.

The equations that we solve ourselves suit a parameter homotopy. These are for solvers that start from nothing, so
they keep degrees low. A loop is cut at a revolute joint, whose angle drops out: its axis must only be the same line
from both sides.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError, System, format_system
from homotopy.toolkit import ONE, ZERO, Constant, Symbol, Terms, as_expression, expand, generator
from systems.formulations.model import Model
from systems.formulations.study import in_study_parameters
from systems.kinematics import inverse
from systems.mechanism import Mechanism
from systems.structure.held import held_values
from systems.structure.skeleton import ROOT, Meet, Motion, Place, Skeleton, Span, Weld
from systems.tolerances import PARALLEL, SAME_AXIS

# Coefficients are of size one and good to a few roundings. Later decimals would pass noise off as geometry.
_DECIMALS = 14
# Which of the eight Study parameters a displacement of each space has.
_STUDY = {"planar": (0, 3, 5, 6), "spherical": (0, 1, 2, 3), "spatial": tuple(range(8))}
_X, _Y, _Z, _ORIGIN = np.eye(4)

# A 4×4 matrix of expressions, and the node whose motion it is, if any.
_Factor = tuple[Any, int | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class MechanismEquations:
    """A polynomial system whose real solutions are the mechanism's configurations."""

    system: System
    formulation: str
    legend: tuple[str, ...]
    """What the system is, and what each unknown means."""
    mixed: bool
    """Whether surplus equations were mixed in. A solution of the system may then be none of the mechanism."""

    def text(self, format: str = "phcpack") -> str:
        """The file for PHCpack or Bertini, with the legend."""
        body = format_system(self.system, format)
        # Names come from the user's file, and none may end a line or a statement.
        lines = [line.encode("unicode_escape").decode().replace(";", ",") for line in self.legend]
        if format == "bertini":
            return "".join(f"% {line}\n" for line in lines) + body
        return body + "\nTITLE : " + "\n".join(lines) + "\n"


def equations(
    mechanism: Mechanism, at: Mapping[str, ArrayLike] | None = None, *, formulation: str = "auto", seed: int = 0
) -> MechanismEquations:
    """The closure equations with the joints in `at` held. An input strut keeps its length unless `at` gives another.

    `formulation` is "angles", "study", or "auto" for the one of lower total degree.
    """
    if formulation not in ("auto", "angles", "study"):
        raise InputError(f"the formulation must be auto, angles or study, not {formulation!r}")
    model = Model(mechanism, held_values(mechanism, at or {}))
    plain = model.skeleton
    if not model.can_close:
        raise InputError(f"{mechanism.name} cannot close, however its free joints stand, so it has no equations")
    if not plain.constraints:
        raise InputError(f"{mechanism.name} has no loop with a free joint in it, so it has no equations")
    bodies = {k: node.links[1] for k, node in enumerate(plain.nodes) if node.links}
    writers = [] if formulation == "study" else [_Writer(model, plain, bodies, seed)]
    if formulation == "study" or (formulation == "auto" and bodies):
        link = next((n for n in (mechanism.output, *mechanism.links) if plain.links[n].node != ROOT), None)
        if link is None:
            raise InputError(f"every link of {mechanism.name} is held, so none has Study parameters to solve for")
        writers.append(_Writer(model, in_study_parameters(plain, link), bodies or {len(plain.nodes): link}, seed))
    return min(writers, key=lambda writer: math.prod(map(_degree, writer.polynomials))).finished()


class _Writer:
    """`bodies` names the link of each node that is a ball, a free body or a pose."""

    def __init__(self, model: Model, skeleton: Skeleton, bodies: dict[int, str], seed: int) -> None:
        self.model, self.skeleton, self.bodies, self.rng = model, skeleton, bodies, generator(seed)
        self.variables: list[str] = []
        self.legend: list[str] = []
        self.own: list[Any] = []
        """The equations that a node's variables obey by themselves."""
        self.circles: dict[int, tuple[Symbol, Symbol]] = {}
        self.studies: dict[int, tuple[Any, Any]] = {}
        self.motions: dict[int, Any] = {}
        self.inverses: dict[int, Any] = {}
        """By the id of a pose's matrix. Transposing it would double the degree of its translation."""
        self.implied: set[int] = set()
        loops = [self._nodes_between(c.ends) for c in skeleton.constraints]
        cuts = {k: self._cut(k, loops) for k, c in enumerate(skeleton.constraints) if isinstance(c, Weld)}
        for k, node in enumerate(skeleton.nodes):
            if k in cuts.values():
                self.legend.append(f"{self._label(k)} is no unknown: it follows from the others.")
            else:
                self.motions[k] = self._joint(k) if node.joint else self._body(k)
        closing, spans = [], []
        for k, constraint in enumerate(skeleton.constraints):
            if isinstance(constraint, Weld):
                closing += self._weld(constraint, cuts[k])
            elif isinstance(constraint, Meet):
                closing += list(np.subtract(*self._ends(constraint.ends))[:3])
            else:
                spans.append(self._span(constraint))
        circles = [c * c + s * s - 1 for k, (c, s) in self.circles.items() if k not in self.implied]
        exact = self._expand([*circles, *self.own, *closing])
        self.polynomials = _independent([*exact, *map(self._on_circles, self._expand(spans))])

    def finished(self) -> MechanismEquations:
        polynomials, count = self.polynomials, len(self.variables)
        held = ", ".join(f"{name} = {value!r}" for name, value in self.model.held.items())
        head = [self.model.mechanism.name + f", at {held}" * bool(held)]
        if mixed := len(polynomials) > count:
            ranked = sorted(polynomials, key=_degree, reverse=True)
            polynomials = [self._mixed(terms, ranked[count:]) for terms in ranked[:count]]
            head.append(
                f"Overconstrained: {len(ranked)} equations were mixed at random into {count}. Every configuration is "
                "a solution, but there may be spurious ones too. Those change with the seed."
            )
        elif len(polynomials) < count:
            head.append("There are fewer equations than unknowns, so no solution is isolated.")
        else:
            head.append("Each real solution is one configuration.")
        if self.model.legs:
            head.append("A leg that hangs between ball or U joints enters only by its length.")
        symbols = list(map(Symbol, self.variables))
        return MechanismEquations(
            system=System([_expression(terms, symbols) for terms in polynomials], self.variables),
            formulation="study" if self.studies else "angles",
            legend=(*head, *self.legend),
            mixed=mixed,
        )

    def _nodes_between(self, ends: Sequence[Place]) -> list[int]:
        """The nodes that a constraint depends on. For a weld, they are in order round its loop."""
        pairs = (self.skeleton.paths(one.node, other.node) for one, other in zip(ends[::2], ends[1::2], strict=True))
        return [node for first, second in pairs for node in (*second, *reversed(first))]

    def _cut(self, index: int, loops: list[list[int]]) -> int | None:
        """A turn of this loop alone, at which to cut it.

        An axis has three equations and two freedoms. If the turn beside the cut tilts it, they imply that turn's
        cos² + sin² = 1, which is then left out. That needs the loop's other circles, so no earlier loop may have it.
        """
        nodes, weld = self.skeleton.nodes, self.skeleton.constraints[index]
        shared = {node for k, loop in enumerate(loops) if k != index for node in loop}
        earlier = {node for loop in loops[:index] for node in loop}
        ring = [node for node in loops[index] if nodes[node].motion is not Motion.SLIDE]
        turns = [node for node in ring if nodes[node].motion is Motion.TURN]
        candidates = [node for node in sorted(turns, reverse=True) if node not in shared]
        for cut in candidates:
            for side in (1, -1):
                beside = ring[(ring.index(cut) + side) % len(ring)]
                if beside != cut and beside in turns and beside not in earlier:
                    axis = _Z
                    factors = self._round_from(weld, cut, at_rest=True)
                    for matrix, node in factors if side == 1 else factors[::-1]:
                        if node == beside:
                            break
                        axis = (inverse(matrix) if side == 1 else matrix) @ axis
                    if np.hypot(*axis[:2]) > PARALLEL:
                        self.implied.add(beside)
                        return cut
        return next(iter(candidates), None)

    def _round_from(self, weld: Any, cut: int | None, *, at_rest: bool = False) -> list[_Factor]:
        """The factors of a loop, whose product is the identity, from after the turn `cut` to before it."""
        first, second = self.skeleton.paths(*(end.node for end in weld.ends))
        one, other = (self._factors(path, at_rest) for path in (first, second))
        factors = [(self._inverse(m), node) for m, node in other[::-1]] + one
        factors.append((weld.ends[0].frame @ inverse(weld.ends[1].frame), None))
        if cut is None:
            return factors
        place = [node for _, node in factors].index(cut)
        return factors[place + 1 :] + factors[:place]

    def _inverse(self, motion: Any) -> Any:
        result = np.eye(4).astype(motion.dtype)
        result[:3, :3], result[:3, 3] = motion[:3, :3].T, -(motion[:3, :3].T @ motion[:3, 3])
        return self.inverses.get(id(motion), result)

    def _factors(self, path: Sequence[int], at_rest: bool = False) -> list[_Factor]:
        factors: list[_Factor] = []
        for node in reversed(path):
            before, after = self._mounting(node)
            motion = np.eye(4) if at_rest else self.motions.get(node, np.eye(4))
            factors += [(before, None), (motion, node), (after, None)]
        return factors

    def _mounting(self, node: int) -> tuple[Any, Any]:
        """The constant frames before and after a node's motion. They make a free body's motion its link's pose."""
        skeleton = self.skeleton
        if skeleton.nodes[node].motion in (Motion.FREE, Motion.POSE) and skeleton.space == "spatial":
            return inverse(skeleton.root), inverse(skeleton.links[self.bodies[node]].frame)
        return skeleton.nodes[node].offset, np.eye(4)

    def _weld(self, weld: Weld, cut: int | None) -> list[Any]:
        factors = self._round_from(weld, cut)
        moving = [k for k, (_, node) in enumerate(factors) if node is not None]
        # Half of the loop from each side halves the degree.
        middle = moving[len(moving) // 2] if moving else 0
        near, far = [self._inverse(m) for m, _ in factors[:middle]], [m for m, _ in factors[middle:]]
        # In a plane every z axis is the same, and on a sphere every origin.
        vectors = [_Z] * (self.skeleton.space != "planar") + [_ORIGIN] * (self.skeleton.space != "spherical")
        vectors += [_X] * (cut is None)
        return [row for v in vectors for row in (_apply(near[::-1], v) - _apply(far, v))[:3]]

    def _ends(self, ends: Sequence[Place]) -> list[Any]:
        """Two points, in the frame of the last node that they share."""
        paths = self.skeleton.paths(ends[0].node, ends[1].node)
        return [_apply([m for m, _ in self._factors(p)], e.frame[:, 3]) for p, e in zip(paths, ends, strict=True)]

    def _span(self, span: Span) -> Any:
        if len(span.ends) == 2 and self.skeleton.space == "spatial":
            for ends in (span.ends, span.ends[::-1]):
                body = ends[0].node
                is_free = body != ROOT and self.skeleton.nodes[body].motion in (Motion.FREE, Motion.POSE)
                if is_free and body not in self.skeleton.ancestry(ends[1].node):
                    return self._strut(body, ends, span.length)
        lines = [np.subtract(*self._ends(span.ends[k : k + 2])) for k in range(0, len(span.ends), 2)]
        return lines[0] @ lines[0] - (lines[1] @ lines[1] if lines[1:] else span.length**2)

    def _strut(self, body: int, ends: Sequence[Place], length: float) -> Any:
        """A span from a free body, in a form of lower degree: a rotation keeps lengths."""
        on_body = (self._mounting(body)[1] @ ends[0].frame[:, 3])[:3]
        anchor = _apply([self.skeleton.root], self._ends(ends)[1])[:3]
        if body in self.studies:
            e, g = self.studies[body]
            line = _times(e, [0, *on_body]) - _times([0, *anchor], e) + 2 * g
            return line @ line - length**2 * (e @ e)
        rotation, shift = self.motions[body][:3, :3], self.motions[body][:3, 3] - anchor
        return shift @ shift + 2 * (shift @ (rotation @ on_body)) + (on_body @ on_body - length**2)

    def _label(self, node: int) -> str:
        name, index = self.skeleton.nodes[node].joint or ("", 0)
        kind = next(joint.type for joint in self.model.mechanism.joints if joint.name == name)
        return name if kind in "RP" else f"{name}[{index}]"

    def _symbols(self, prefixes: Sequence[str], name: str) -> list[Symbol]:
        plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40]
        while any(f"{prefix}_{plain}" in self.variables for prefix in prefixes):
            plain += "_"
        self.variables += [f"{prefix}_{plain}" for prefix in prefixes]
        return list(map(Symbol, self.variables[-len(prefixes) :]))

    def _joint(self, k: int) -> Any:
        node, label, motion = self.skeleton.nodes[k], self._label(k), np.eye(4).astype(object)
        if node.motion is Motion.SLIDE:
            (motion[0, 3],) = self._symbols(["slide"], label)
            self.legend.append(f"{motion[0, 3]}: the slide {label}, in units of {self.skeleton.scale!r}")
        else:
            c, s = self._symbols(["cos", "sin"], label)
            self.circles[k], motion[:2, :2] = (c, s), [[c, -node.sign * s], [node.sign * s, c]]
            self.legend.append(f"{c}, {s}: the cosine and sine of {label}")
        return motion

    def _body(self, k: int) -> Any:
        node, link, motion = self.skeleton.nodes[k], self.bodies[k], np.eye(4).astype(object)
        if node.motion is Motion.POSE:
            return self._pose(k)
        x, y = (np.array(self._symbols([f"{axis}{row}" for row in "xyz"], link)) for axis in "xy")
        motion[:3, :3] = np.column_stack([x, y, _times([0, *x], [0, *y])[1:]])
        self.own += [x @ x - 1, y @ y - 1, x @ y]
        if node.motion is Motion.FREE:
            motion[:3, 3] = self._symbols(["px", "py", "pz"], link)
            self.legend.append(f"{_listed(x)} and {_listed(y)}: the x and y axes of {link}, in the base")
            self.legend.append(f"{_listed(motion[:3, 3])}: its origin, in units of {self.skeleton.scale!r}")
        else:
            near = node.links[0] if node.links else ""
            self.legend.append(
                f"{_listed(x)} and {_listed(y)}: the x and y axes of the ball joint's frame on {link}, "
                f"in its frame on {near}"
            )
        return motion

    def _pose(self, k: int) -> Any:
        skeleton, link = self.skeleton, self.bodies[k]
        present, parameters = list(_STUDY[skeleton.space]), np.zeros(8).astype(object)
        parameters[present] = self._symbols([f"{'qg'[j // 4]}{j % 4}" for j in present], link)
        (w,) = self._symbols(["w"], link)
        e, g = self.studies[k] = parameters[:4], parameters[4:]
        # Real weights keep real poses real; irregular ones leave no pose at infinity, but for a fluke.
        self.own += [np.round(self.rng.uniform(0.3, 1, 4), 6) @ e - 1, e @ g, (e @ e) * w - 1]
        conjugate, motion = e * (1, -1, -1, -1), np.eye(4).astype(object)
        for column, axis in enumerate(np.eye(4)[1:]):
            motion[:3, column] = _times(_times(e, axis), conjugate)[1:] * w
        motion[:3, 3] = 2 * _times(g, conjugate)[1:] * w
        back = self._inverse(motion)
        back[:3, 3] = -2 * _times(conjugate, g)[1:] * w
        self.inverses |= {id(motion): back, id(back): motion}
        self.legend += [
            f"{_listed(parameters[present])}: Study parameters of {link}, scaled so that one linear equation holds",
            f"{w}: 1 / |q|^2. They take a point p to w (q p q* + 2 g q*), in units of {skeleton.scale!r}",
        ]
        if skeleton.space != "spatial":
            mounts = (np.round(m[:3], _DECIMALS).tolist() for m in (skeleton.root, skeleton.links[link].frame))
            self.legend.append(
                "The pose of {} is A D B, with that displacement D, A = {} and B = {}".format(link, *mounts)
            )
        return motion

    def _expand(self, expressions: Sequence[Any]) -> list[Terms]:
        return expand(list(map(as_expression, expressions)), self.variables, coefficient=lambda c: c.value.real)

    def _on_circles(self, terms: Terms) -> Terms:
        """The polynomial with 1 - cos² for each sin², after which the highest terms of a distance cancel."""
        for pair in self.circles.values():
            c, s = (self.variables.index(symbol.name) for symbol in pair)
            for exponents in [exponents for exponents in terms if exponents[s] > 1]:
                value, lowered = terms.pop(exponents), list(exponents)
                lowered[s] -= 2
                for sign in (1, -1):
                    terms[tuple(lowered)] = terms.get(tuple(lowered), 0.0) + sign * value
                    lowered[c] += 2
        return terms

    def _mixed(self, terms: Terms, surplus: Sequence[Terms]) -> Terms:
        mixed = dict(terms)
        for other in surplus:
            weight = self.rng.uniform(0.5, 1.5) * self.rng.choice((-1, 1))
            for exponents, value in other.items():
                mixed[exponents] = mixed.get(exponents, 0.0) + weight * value
        return mixed


def _apply(matrices: Sequence[Any], vector: Any) -> Any:
    for matrix in reversed(matrices):
        vector = matrix @ vector
    return vector


def _times(p: Any, q: Any) -> Any:
    """The product of two quaternions, whose parts may be expressions."""
    w, x, y, z = p
    return np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]], object) @ np.array(q, object)


def _listed(symbols: Any) -> str:
    return ", ".join(map(str, symbols))


def _degree(terms: Terms) -> int:
    return max(map(sum, terms))


def _independent(polynomials: Sequence[Terms]) -> list[Terms]:
    """The polynomials without their rounding noise, and without any that is a combination of earlier ones."""
    cleaned = [{key: value for key, value in terms.items() if abs(value) > SAME_AXIS / 10} for terms in polynomials]
    monomials = list(dict.fromkeys(key for terms in cleaned for key in terms))
    rows = np.array([[terms.get(key, 0.0) for key in monomials] for terms in cleaned])
    kept: list[int] = []
    for k in range(len(rows)):
        if cleaned[k] and np.linalg.matrix_rank(rows[[*kept, k]], tol=SAME_AXIS) > len(kept):
            kept.append(k)
    return [cleaned[k] for k in kept]


def _expression(terms: Terms, symbols: Sequence[Symbol]) -> Any:
    total: Any = ZERO
    for exponents, value in terms.items():
        monomial = math.prod((x**power for x, power in zip(symbols, exponents, strict=True)), start=ONE)
        total += Constant.from_decimal(f"{value:.{_DECIMALS}f}") * monomial
    return total
