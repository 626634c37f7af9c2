"""numba types for one number in each of eight lanes, so that vector code reads like scalar code.

The shape of an array says what its rows hold, and a kernel is compiled once for each precision:
(rows, 8) reals, (rows, 2, 8) complex doubles, (rows, 2, 2, 8) complex double-doubles.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, overload, register_model, type_callable

from homotopy.kernels.arithmetic import LANES, VECTOR, Complex, Double, DoubleDouble

_ALIGNMENT = 64
_NO_COUNTING: Any = {"_nrt": False}


class Lanes(types.Type):
    """`parts` vectors: 1 for reals, 2 for complex doubles, 4 for complex double-doubles."""

    def __init__(self, parts: int) -> None:
        self.parts = parts
        super().__init__(name=f"Lanes{parts}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.ArrayType(VECTOR, lanes.parts))


def allocate(*shape: int) -> Any:
    """Zeroed rows of lanes, aligned for vector loads."""
    size = int(np.prod(shape)) * LANES
    raw = np.zeros(size + _ALIGNMENT // 8)
    skip = -raw.ctypes.data % _ALIGNMENT // 8
    return raw[skip : skip + size].reshape(*shape, LANES)


def _unpack(builder: Any, kind: Lanes, value: Any) -> Any:
    parts = [Double(builder, builder.extract_value(value, k), fused=kind.parts < 4) for k in range(kind.parts)]
    if kind.parts == 4:
        return Complex(DoubleDouble(*parts[:2]), DoubleDouble(*parts[2:]))
    return Complex(*parts) if kind.parts == 2 else parts[0]


def _operation(result: Any, compute: Callable[..., Any], *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [_unpack(builder, kind, value) for kind, value in zip(signature.args, values, strict=True)]
        return cgutils.pack_array(builder, compute(*operands).parts())

    return result(*kinds), generate


def _define_operator(symbol: Any) -> None:
    @type_callable(symbol)
    def infer(context: Any) -> Any:
        return lambda a, b: a if isinstance(a, Lanes) and isinstance(b, Lanes) else None

    lower_builtin(symbol, Lanes, Lanes)(_operation(Lanes(1), symbol)[1])


for _symbol in (operator.add, operator.sub, operator.mul):
    _define_operator(_symbol)


def _row_kind(rows: Any) -> Lanes:
    return Lanes(2 ** (rows.ndim - 2))


def _row_pointers(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    parts = _row_kind(signature.args[0]).parts
    first = builder.bitcast(
        context.make_array(signature.args[0])(context, builder, values[0]).data, VECTOR.as_pointer()
    )
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return [
        builder.gep(first, [builder.add(builder.mul(index, index.type(parts)), index.type(k))]) for k in range(parts)
    ]


@intrinsic
def _load(typing: Any, rows: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = _row_pointers(context, builder, signature, values)
        return cgutils.pack_array(builder, [builder.load(pointer, align=_ALIGNMENT) for pointer in pointers])

    return _row_kind(rows)(rows, index), generate


@intrinsic
def _store(typing: Any, rows: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for k, pointer in enumerate(_row_pointers(context, builder, signature, values)):
            builder.store(builder.extract_value(values[2], k), pointer, align=_ALIGNMENT)
        return context.get_dummy_value()

    return (types.none(rows, index, value), generate) if value == _row_kind(rows) else None


@intrinsic
def _splat(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.Constant(VECTOR, ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, values[0], ir.IntType(32)(lane))
        return cgutils.pack_array(builder, [vector])

    return Lanes(1)(types.float64), generate


@intrinsic
def _multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _operation(a, Complex.multiply_add, a, b, c)


@intrinsic
def _reciprocal(typing: Any, a: Any) -> Any:
    return _operation(a, lambda number: number.reciprocal(), a)


@intrinsic
def _conjugate(typing: Any, a: Any) -> Any:
    return _operation(a, lambda number: Complex(number.real, -number.imag), a)


@intrinsic
def _one_minus(typing: Any, a: Any) -> Any:
    return _operation(a, lambda number: Complex(number.real.constant(1.0) - number.real, -number.imag), a)


@intrinsic
def _magnitude(typing: Any, a: Any) -> Any:
    return _operation(Lanes(1), lambda number: number.magnitude(), a)


@intrinsic
def _squared_modulus(typing: Any, a: Any) -> Any:
    return _operation(Lanes(1), Complex.squared_modulus, a)


@intrinsic
def _square_root(typing: Any, a: Any) -> Any:
    return _operation(a, lambda number: number.call("sqrt"), a)


@intrinsic
def _where_greater(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = _unpack(builder, a, values[0]).exceeds(_unpack(builder, b, values[1]))
        pairs = zip(*(cgutils.unpack_tuple(builder, value) for value in values[2:]), strict=True)
        return cgutils.pack_array(builder, [builder.select(mask, *pair) for pair in pairs])

    return then(a, b, then, otherwise), generate


@intrinsic
def _maximum(typing: Any, a: Any, b: Any) -> Any:
    return _operation(a, lambda x, y: x.like(x.builder.select(x.exceeds(y), x.value, y.value)), a, b)


@intrinsic
def _any_greater(typing: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = _unpack(builder, a, values[0]).exceeds(_unpack(builder, b, values[1]))
        bits = builder.bitcast(mask, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, b), generate


# Inside a kernel these take no typing context, which a type checker cannot know.
load: Any = _load
store: Any = _store
splat: Any = _splat
multiply_add: Any = _multiply_add
reciprocal: Any = _reciprocal
conjugate: Any = _conjugate
one_minus: Any = _one_minus
magnitude: Any = _magnitude
squared_modulus: Any = _squared_modulus
square_root: Any = _square_root
where_greater: Any = _where_greater
maximum: Any = _maximum
any_greater: Any = _any_greater


def get_lane(rows: Any, index: int, lane: int) -> complex:
    """One lane of a complex row, rounded to double."""
    if rows.ndim == 3:
        return complex(rows[index, 0, lane], rows[index, 1, lane])
    return complex(rows[index, 0, 0, lane], rows[index, 1, 0, lane])


def set_lane(rows: Any, index: int, lane: int, value: complex) -> None:
    """Set one lane of a complex row."""
    if rows.ndim == 3:
        rows[index, 0, lane], rows[index, 1, lane] = value.real, value.imag
    else:
        rows[index, 0, 0, lane], rows[index, 1, 0, lane] = value.real, value.imag
        rows[index, 0, 1, lane], rows[index, 1, 1, lane] = 0.0, 0.0


# numba prunes the branch that does not fit the array's shape.
overload(get_lane, jit_options=_NO_COUNTING, strict=False)(lambda rows, index, lane: get_lane)
overload(set_lane, jit_options=_NO_COUNTING, strict=False)(lambda rows, index, lane, value: set_lane)
