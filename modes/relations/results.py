"""What `input_output_equations` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from systems.mechanism import Mechanism

if TYPE_CHECKING:
    import sympy

Form = Literal["half-angle", "sin-cos"]
Basis = Literal["half-angle", "sin-cos", "length"]


@dataclass(frozen=True, kw_only=True)
class Variable:
    """One value of a joint, and the `degree + 1` functions of it that an equation is written in.

    For a length these are its powers, and for half-angles the powers of tan(θ/2). For "sin-cos" they are
    1, sin θ, cos θ, sin θ cos θ, cos²θ, … at an even degree, and cos(θ/2), sin(θ/2), each times 1, cos θ, … at an odd.
    """

    name: str
    basis: Basis
    degree: int
    locked: float | None = None
    """Its value, if it stands still on the curve."""


@dataclass(frozen=True, kw_only=True)
class Relation:
    """The irreducible equation that holds on the `branches` of one irreducible curve."""

    branches: tuple[int, ...]
    input: Variable
    joint: Variable
    coefficients: tuple[tuple[float, ...], ...]
    """A row for each function of the input, and a column for each function of the joint."""
    cover: int | None
    """How many complex configurations lie over each point of the plane curve; None if both joints are locked."""
    error: float
    """The larger of the coefficients' estimated error and the misfit at fresh points, relative to its size."""

    @property
    def bidegree(self) -> tuple[int, int]:
        return self.input.degree, self.joint.degree

    @property
    def symbols(self) -> tuple[sympy.Symbol, sympy.Symbol]:
        """Those of the input and the joint: `t_j1` for tan(j1/2), and `j1` for an angle in radians or a length."""
        from modes.relations.symbolic import symbol_of

        return symbol_of(self.input), symbol_of(self.joint)

    @property
    def expression(self) -> sympy.Expr:
        """The side of the equation that equals zero."""
        from modes.relations.symbolic import expression_of

        return expression_of(self)

    @property
    def text(self) -> str:
        from modes.relations.symbolic import text_of

        return text_of(self)

    @property
    def latex(self) -> str:
        from modes.relations.symbolic import latex_of

        return latex_of(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Relations:
    """An equation for each irreducible curve with real branches. `complete` is false if one may be missing."""

    mechanism: Mechanism
    input: str
    joint: str
    form: Form
    equations: tuple[Relation, ...]
    complete: bool
    seed: int
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Relation]:
        return iter(self.equations)

    def __len__(self) -> int:
        return len(self.equations)

    def __getitem__(self, index: int) -> Relation:
        return self.equations[index]
