"""The benchmark's problems, in a form that belongs to no solver: lists of monomials, and rows of a DH table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

FILES = Path(__file__).with_name("problems")
# Rows of a, alpha in degrees, and d, with no special geometry. The arm is the loop without its last joint.
LOOP = (
    (0.63, 56, 0.6),
    (0.64, 81, -0.04),
    (1.6, 40, -0.22),
    (1.15, 101, 0.48),
    (0.93, 109, 0.39),
    (0.5, 152, -0.4),
    (1.84, 101, -0.06),
)
ARM = LOOP[:6]
SEVEN_JOINTS = ((0, -90, 0.36), (0, 90, 0), (0, 90, 0.42), (0, -90, 0), (0, -90, 0.4), (0, 90, 0), (0, 0, 0.126))
_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*")


class Term(NamedTuple):
    real: Fraction
    imag: Fraction
    powers: tuple[int, ...]

    @property
    def coefficient(self) -> complex:
        return complex(self.real, self.imag)


def _decimal(number: Fraction) -> str:
    decimal = Decimal(number.numerator) / number.denominator
    return f"{decimal:f}" if decimal == number else str(number)


@dataclass(frozen=True)
class Problem:
    """Polynomials in x0, x1, …, and the published number of their roots, where there is one."""

    name: str
    unknowns: int
    equations: tuple[tuple[Term, ...], ...]
    roots: int | None = None

    @property
    def variables(self) -> list[str]:
        return [f"x{k}" for k in range(self.unknowns)]

    def polynomials(self, number: Callable[[Fraction], str] = _decimal) -> list[str]:
        """The equations as text, with each coefficient's size written by `number`."""

        def written(term: Term) -> str:
            monomial = "".join(f"*x{k}" + f"^{power}" * (power > 1) for k, power in enumerate(term.powers) if power)
            parts = [(term.real, ""), (term.imag, "*i")]
            return "".join(f"{'-+'[part > 0]}{number(abs(part))}{unit}{monomial}" for part, unit in parts if part)

        return ["".join(map(written, terms)).removeprefix("+") or "0" for terms in self.equations]

    def system(self) -> Any:
        """A freshly parsed `homotopy.System`."""
        import homotopy

        return homotopy.as_system(self.polynomials(), self.variables)


def katsura(n: int) -> Problem:
    span = range(-n, n + 1)
    equations = [_collected(n + 1, [[abs(k)] for k in span], minus=[])]
    for m in range(n):
        equations.append(_collected(n + 1, [[abs(k), abs(m - k)] for k in span if abs(m - k) <= n], minus=[m]))
    return Problem(f"katsura{n}", n + 1, tuple(equations), 2**n)


def cyclic(n: int) -> Problem:
    equations = [_collected(n, [[(k + j) % n for j in range(length)] for k in range(n)]) for length in range(1, n)]
    equations.append(_collected(n, [range(n)], minus=[]))
    return Problem(f"cyclic{n}", n, tuple(equations), {3: 6, 5: 70, 6: 156, 7: 924, 10: 34940}.get(n))


def stewart_study() -> Problem:
    """The poses of a general Stewart-Gough platform, in Study parameters."""
    return _from_monomials("stewart-study", (FILES / "stewart-study.phc").read_text(), 40)


def sixr_axes() -> Problem:
    """A general 6R arm at one pose, which is a 7R loop with its input held, in the directions of its joint axes."""
    return _from_monomials("sixr-axes", (FILES / "sixr-axes.phc").read_text(), 16)


def from_file(path: Path) -> Problem:
    """Any polynomial file that Linkmodes reads, expanded so that every solver is given the same monomials."""
    import homotopy

    return _from_monomials(path.name, homotopy.format_system(homotopy.read_system(path)), None)


def chain_poses(rows: Sequence[tuple[float, float, float]], angles: ArrayLike) -> NDArray[Any]:
    """The product of Rz(angle) Tz(d) Tx(a) Rx(alpha) over the rows, for each row of real or complex radians."""
    angles = np.reshape(angles, (-1, len(rows)))
    poses = np.eye(4)
    for angle, (a, alpha, d) in zip(angles.T, rows, strict=True):
        turn = np.tile(np.eye(4, dtype=angles.dtype), (len(angles), 1, 1))
        turn[:, 0, 0] = turn[:, 1, 1] = np.cos(angle)
        turn[:, 1, 0], turn[:, 0, 1] = np.sin(angle), -np.sin(angle)
        cos, sin = np.cos(np.radians(alpha)), np.sin(np.radians(alpha))
        poses = poses @ turn @ np.array([[1, 0, 0, a], [0, cos, -sin, 0], [0, sin, cos, d], [0, 0, 0, 1]])
    return poses


def arm_poses(count: int) -> NDArray[np.float64]:
    """Reachable poses, scattered over the whole workspace."""
    return chain_poses(ARM, np.random.default_rng(0).uniform(-np.pi, np.pi, (count, len(ARM))))


def _collected(unknowns: int, products: Iterable[Sequence[int]], minus: list[int] | None = None) -> tuple[Term, ...]:
    """A sum of products of variables, less the product `minus`. The empty product is one."""
    counts = Counter(tuple(sorted(product)) for product in products)
    if minus is not None:
        counts[tuple(minus)] -= 1
    return tuple(
        Term(Fraction(count), Fraction(0), tuple(map(product.count, range(unknowns))))
        for product, count in counts.items()
    )


def _from_monomials(name: str, text: str, roots: int | None) -> Problem:
    """Read PHCpack's format with SymPy, so that the check of the roots does not rest on our own parser."""
    import sympy

    counts, _, body = text.partition("\n")
    sources = ["".join(source.split()) for source in body.split(";")[: int(counts.split()[0])]]
    names = set(_NAME.findall(" ".join(sources))) - {"i"}
    symbols = {old: sympy.Symbol(f"x{k}") for k, old in enumerate(sorted(names, key=lambda old: (len(old), old)))}
    equations = []
    for source in sources:
        # Renamed, since SymPy has its own meaning for S, gamma or lambda.
        renamed = _NAME.sub(lambda match: str(symbols.get(match[0], "I")), source)
        terms = sympy.Poly(sympy.sympify(renamed, rational=True), *symbols.values()).terms()
        equations.append(
            tuple(Term(*(Fraction(part.p, part.q) for part in value.as_real_imag()), powers) for powers, value in terms)
        )
    return Problem(name, len(symbols), tuple(equations), roots)
