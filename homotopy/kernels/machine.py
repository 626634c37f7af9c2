"""Running a tape on eight points at once, and solving with the Jacobian that it gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from homotopy.arrays import Complexes, Indices, LaneRows, Points, Registers
from homotopy.kernels.arithmetic import LANES
from homotopy.kernels.jit import subroutine
from homotopy.kernels.lanes import (
    Vector,
    allocate,
    any_greater,
    exponent,
    load,
    magnitude,
    maximum,
    multiply_add,
    positive_part,
    power_of_two,
    reciprocal,
    set_lane,
    splat,
    store,
    where_greater,
)
from homotopy.kernels.tape import EXPONENT, POWER_OF_TWO, RECIPROCAL, Tape
from homotopy.tolerances import SMALLEST_SIZE

# Rows are swapped only for a pivot this many times larger: element growth stays mild, and most swaps are skipped.
_PIVOT_GAIN = 10.0


class Machine(NamedTuple):
    """One thread's memory for a tape."""

    registers: LaneRows
    matrix: LaneRows
    """The Jacobian and two right-hand sides, row after row."""
    weights: LaneRows
    """One over the size that each coordinate's error is measured against."""
    sizes: LaneRows
    row_scales: LaneRows
    """What brings each equation to size one."""


def new_machine(tape: Tape, precise: bool) -> Machine:
    """A machine with the tape's constants in place, in double-double if `precise`."""
    equations, width = tape.outputs.shape
    registers = complex_rows(tape.registers, precise)
    constants = registers[tape.first_constant : tape.first_constant + len(tape.constants)]
    values = tape.constants[:, :2, None] if precise else tape.constants[:, :1]
    constants[:, 0], constants[:, 1] = values.real, values.imag
    return Machine(
        registers, complex_rows(equations * width, precise), allocate(width), allocate(width), allocate(equations)
    )


def complex_rows(count: int, precise: bool) -> LaneRows:
    return allocate(count, 2, 2) if precise else allocate(count, 2)


@subroutine
def run(code: Registers, first: int | np.intp, last: int, registers: LaneRows) -> None:
    if first == last:
        return
    # Each instruction is read before the one ahead of it stores, so that the processor need not wait for that.
    following = code[first, 0], code[first, 1], code[first, 2], code[first, 3]
    for k in range(first + 1, last + 1):
        out, a, b, c = following
        ahead = min(k, last - 1)
        following = code[ahead, 0], code[ahead, 1], code[ahead, 2], code[ahead, 3]
        if b < 0:
            store(registers, out, function_of(b, load(registers, a)))
        else:
            store(registers, out, multiply_add(load(registers, a), load(registers, b), load(registers, c)))


@subroutine
def function_of(function: int, argument: Vector) -> Vector:
    if function == RECIPROCAL:
        return reciprocal(argument)
    if function == POWER_OF_TWO:
        return power_of_two(argument)
    return exponent(argument) if function == EXPONENT else positive_part(argument)


@subroutine
def set_lanes(rows: LaneRows, first: int | np.intp, lane: int, table: Complexes, entry: int) -> None:
    """Copy `table[entry]` into one lane of the rows from `first` on."""
    for k in range(table.shape[1]):
        set_lane(rows, first + k, lane, table[entry, k])


@subroutine
def load_points(
    registers: LaneRows, first: int, points: Points, times: Complexes, parameters: Complexes, rows: Indices
) -> None:
    """Fill the lanes with the points from `first` on; spare lanes repeat the last."""
    unknowns = points.shape[1]
    for lane in range(LANES):
        point = min(first + lane, len(points) - 1)
        set_lanes(registers, np.intp(0), lane, points, point)
        set_lane(registers, unknowns, lane, times[point])
        set_lanes(registers, unknowns + 1, lane, parameters, rows[point])


@subroutine
def weigh(machine: Machine, anchors: Indices) -> None:
    """Measure each coordinate against itself or its anchor, whichever is larger."""
    for j in range(len(anchors)):
        size = maximum(magnitude(load(machine.registers, j)), magnitude(load(machine.registers, anchors[j])))
        size = maximum(size, splat(SMALLEST_SIZE))
        store(machine.sizes, j, size)
        store(machine.weights, j, reciprocal(size))


@subroutine
def row_size(tape: Tape, machine: Machine, i: int) -> Vector:
    """How much equation i changes when each coordinate changes by its own size."""
    size = splat(0.0)
    for j in range(tape.outputs.shape[1] - 2):
        size = maximum(size, magnitude(load(machine.registers, tape.outputs[i, j])) * load(machine.sizes, j))
    return size


@subroutine
def gather(tape: Tape, machine: Machine, measure: np.bool_) -> None:
    """Copy the tape's outputs into the matrix, with each row brought to size one, as measured now or the last time."""
    count, width = tape.outputs.shape
    for i in range(count):
        if measure:
            store(machine.row_scales, i, reciprocal(row_size(tape, machine, i)))
        scale = load(machine.row_scales, i)
        for j in range(width):
            store(machine.matrix, i * width + j, load(machine.registers, tape.outputs[i, j]) * scale)


@subroutine
def eliminate(matrix: LaneRows, count: int) -> None:
    """Replace each of the last two columns, b, by the x that has Jx + b = 0."""
    width = count + 2
    for k in range(count):
        top = k * width
        _pivot(matrix, k, count, width)
        inverse = reciprocal(load(matrix, top + k)) * splat(-1.0)
        for j in range(k + 1, width):
            store(matrix, top + j, load(matrix, top + j) * inverse)
        for i in range(k + 1, count):
            row = i * width
            factor = load(matrix, row + k)
            for j in range(k + 1, width):
                store(matrix, row + j, multiply_add(factor, load(matrix, top + j), load(matrix, row + j)))
    for k in range(count - 2, -1, -1):
        row = k * width
        step, velocity = load(matrix, row + count), load(matrix, row + count + 1)
        for j in range(count - 1, k, -1):
            entry = load(matrix, row + j)
            step = multiply_add(entry, load(matrix, j * width + count), step)
            velocity = multiply_add(entry, load(matrix, j * width + count + 1), velocity)
        store(matrix, row + count, step)
        store(matrix, row + count + 1, velocity)


@subroutine
def _pivot(matrix: LaneRows, k: int, count: int, width: int) -> None:
    top = k * width
    bar = magnitude(load(matrix, top + k)) * splat(_PIVOT_GAIN)
    for i in range(k + 1, count):
        row = i * width
        size = magnitude(load(matrix, row + k))
        if any_greater(size, bar):
            for j in range(k, width):
                upper, lower = load(matrix, top + j), load(matrix, row + j)
                store(matrix, top + j, where_greater(size, bar, lower, upper))
                store(matrix, row + j, where_greater(size, bar, upper, lower))
            bar = where_greater(size, bar, size * splat(_PIVOT_GAIN), bar)


@subroutine
def newton(tape: Tape, machine: Machine, measure: np.bool_) -> Vector:
    """Take one Newton step on the variables' registers, and return its weighted length."""
    count, width = tape.outputs.shape
    run(tape.code, tape.prelude, len(tape.code), machine.registers)
    gather(tape, machine, measure)
    eliminate(machine.matrix, count)
    length = splat(0.0)
    for j in range(count):
        step = load(machine.matrix, j * width + count)
        store(machine.registers, j, load(machine.registers, j) + step)
        length = length + magnitude(step) * load(machine.weights, j)
    return length
