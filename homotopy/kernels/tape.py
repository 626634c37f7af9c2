"""Compiling equations and their derivatives to a tape of `out = a*b + c` over a file of registers."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from homotopy.algebra.expression import ONE, ZERO, Constant, Expression, Product, Sum, Symbol, exactly, walk
from homotopy.arrays import Complexes, Registers
from homotopy.deadline import ORDINARY_SIZE, check_time, paced

TIME = "<t>"
RECIPROCAL, POWER_OF_TWO, EXPONENT, POSITIVE_PART = _FUNCTIONS = range(-1, -5, -1)
"""In the place of `b`, each makes an instruction `out = function(a)`."""

_SUM, _PRODUCT, _LEAF = range(3)


class Function(Expression):
    """A node that only tapes know: 2^a for a real a, the binary exponent of a, or max(a, 0).

    The last two choose scales, so they count as constant in derivatives.
    """

    __slots__ = ("function", "operands")

    def __init__(self, function: int, operand: Expression) -> None:
        self.function, self.operands = function, (operand,)


class Tape(NamedTuple):
    """Registers hold the variables, t, the parameters at t = 0, their slopes in t, constants, and then the rest."""

    code: Registers
    """Rows of (out, a, b, c)."""
    prelude: int
    """So many instructions come first and read no variable, so they run once for each t."""
    outputs: Registers
    """For each equation, the registers of its gradient, its value and its derivative in t."""
    constants: Complexes
    """Rows of (high part, low part, radius)."""
    first_constant: int
    registers: int


def compile_tape(
    equations: Sequence[Expression], unknowns: Sequence[str], parameters: Sequence[str], moving: bool
) -> Tape:
    """The tape of `equations`, which may use the symbol `TIME`. `moving` parameters are linear in it."""
    count = len(unknowns)
    graph = _Graph(inputs=count + 1 + (2 if moving else 1) * len(parameters))
    time = count
    symbols = {name: (k, {k: graph.one}) for k, name in enumerate([*unknowns, TIME])}
    for k, name in enumerate(parameters):
        value, slope = time + 1 + k, time + 1 + len(parameters) + k
        symbols[name] = (graph.add(graph.multiply(time, slope), value), {time: slope}) if moving else (value, {})

    known: dict[Expression, tuple[int, dict[int, int]]] = {}
    for node in paced(walk(equations)):
        if isinstance(node, Symbol):
            known[node] = symbols[node.name]
        elif isinstance(node, Constant):
            known[node] = (graph.constant(node), {})
        else:
            known[node] = _differentiate(graph, node, [known[operand] for operand in node.operands])
    outputs = [
        [*(gradient.get(k, graph.zero) for k in range(count)), value, gradient.get(time, graph.zero)]
        for value, gradient in (known[equation] for equation in paced(equations, count))
    ]
    return _assemble(graph, outputs, count)


class _Graph:
    """Numbered nodes, each made once however often it is asked for."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.nodes: list[tuple[int, int, int]] = [(_LEAF, 0, 0)] * inputs
        self.constants: dict[int, Constant] = {}
        self._numbers: dict[Hashable, int] = {}
        self.zero, self.one = self.constant(ZERO), self.constant(ONE)

    def constant(self, constant: Constant) -> int:
        key = (constant.real.as_integer_ratio(), constant.imag.as_integer_ratio(), constant.radius)
        if key not in self._numbers:
            self._numbers[key] = len(self.nodes)
            self.constants[len(self.nodes)] = constant
            self.nodes.append((_LEAF, 0, 0))
        return self._numbers[key]

    def operation(self, kind: int, a: int, b: int) -> int:
        key = (kind, a, b) if a < b else (kind, b, a)
        number = self._numbers.setdefault(key, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(key)
            if not number % ORDINARY_SIZE:
                check_time()
        return number

    def add(self, a: int, b: int) -> int:
        return self.operation(_SUM, a, b)

    def multiply(self, a: int, b: int) -> int:
        return b if a == self.one else a if b == self.one else self.operation(_PRODUCT, a, b)


def _differentiate(
    graph: _Graph, node: Expression, operands: list[tuple[int, dict[int, int]]]
) -> tuple[int, dict[int, int]]:
    """The node's value and its sparse gradient, in forward mode."""
    (a, left), (b, right) = operands[0], operands[-1]
    if isinstance(node, Sum):
        value, gradient = graph.add(a, b), dict(left)
    elif isinstance(node, Product):
        value = graph.multiply(a, b)
        gradient = {k: graph.multiply(slope, b) for k, slope in left.items()}
        right = {k: graph.multiply(a, slope) for k, slope in right.items()}
    elif isinstance(node, Function):
        value = graph.operation(node.function, a, a)
        if node.function != POWER_OF_TWO or not left:
            return value, {}
        logarithm = graph.constant(exactly(math.log(2)))
        return value, {k: graph.multiply(value, graph.multiply(logarithm, slope)) for k, slope in left.items()}
    else:
        value = graph.operation(RECIPROCAL, a, a)
        factor = graph.multiply(graph.multiply(value, graph.constant(-ONE)), value)  # type: ignore[arg-type]
        return value, {k: graph.multiply(factor, slope) for k, slope in left.items()}
    for k, slope in right.items():
        gradient[k] = graph.add(gradient[k], slope) if k in gradient else slope
    return value, gradient


def _fuse(graph: _Graph, results: set[int]) -> list[tuple[int, int, int, int]]:
    """Instructions for the nodes that the results need. A product that only one sum uses is merged into it."""
    nodes = graph.nodes
    uses = [0] * len(nodes)
    for number in results:
        uses[number] = 2
    for number in paced(range(len(nodes))[::-1]):
        kind, a, b = nodes[number]
        if uses[number] and kind != _LEAF:
            uses[a] += 1
            uses[b] += 1
    instructions = []
    for number in paced(range(len(nodes))[::-1]):
        kind, a, b = nodes[number]
        if not uses[number] or kind == _LEAF:
            continue
        if kind == _PRODUCT:
            instructions.append((number, a, b, graph.zero))
        elif kind in _FUNCTIONS:
            instructions.append((number, a, kind, graph.zero))
        else:
            for product, term in ((b, a), (a, b)):
                if uses[product] == 1 and nodes[product][0] == _PRODUCT:
                    uses[product] = 0
                    instructions.append((number, nodes[product][1], nodes[product][2], term))
                    break
            else:
                instructions.append((number, a, graph.one, b))
    return instructions[::-1]


def _assemble(graph: _Graph, outputs: list[list[int]], unknowns: int) -> Tape:
    """Give each node a register, reusing those that are dead so that the file stays in the processor's cache."""
    kept = {number for row in paced(outputs, unknowns) for number in row}
    varying = set(range(unknowns))
    prelude, body = [], []
    for instruction in paced(_fuse(graph, kept)):
        if varying.isdisjoint(instruction[1:]):
            prelude.append(instruction)
        else:
            varying.add(instruction[0])
            body.append(instruction)
    register = {number: k for k, number in enumerate([*range(graph.inputs), *graph.constants])}
    kept |= register.keys() | {
        number for instruction in paced(body) for number in instruction[1:] if number not in varying
    }
    size = len(register)
    register |= {function: function for function in _FUNCTIONS}
    kept.update(_FUNCTIONS)

    instructions = prelude + body
    last_use = {number: k for k, instruction in enumerate(paced(instructions)) for number in instruction[1:]}
    free: list[int] = []
    code = []
    for k, (out, a, b, c) in enumerate(paced(instructions)):
        for number in (a, b, c):
            if last_use[number] == k and number not in kept:
                last_use[number] = -1
                free.append(register[number])
        if not free:
            free.append(size)
            size += 1
        register[out] = free.pop()
        code.append((register[out], register[a], register[b], register[c]))
    rows = [[register[number] for number in row] for row in paced(outputs, unknowns)]
    return Tape(
        code=np.array(code, np.int32).reshape(-1, 4),
        prelude=len(prelude),
        outputs=np.array(rows, np.int32).reshape(-1, unknowns + 2),
        constants=np.array([_split(constant) for constant in graph.constants.values()], complex),
        first_constant=graph.inputs,
        registers=size,
    )


def _split(constant: Constant) -> tuple[complex, complex, float]:
    high = constant.value
    low = complex(_remainder(constant.real, high.real), _remainder(constant.imag, high.imag))
    return high, low, constant.radius


def _remainder(exact: Fraction, rounded: float) -> float:
    (a, b), (c, d) = exact.as_integer_ratio(), rounded.as_integer_ratio()
    return (a * d - c * b) / (b * d)
