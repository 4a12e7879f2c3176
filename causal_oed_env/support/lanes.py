"""Eight numbers that a kernel treats as one, so that it solves eight problems at a time.

`as_lanes` views an array (..., 8) as one of such values. Arithmetic on them compiles to the
processor's vector instructions, whatever their width. A kernel that does not branch on its numbers,
except through `where` and `any_lane`, takes plain arrays and these alike. Each lane then goes
through the very operations that a plain number would. Only `math.exp` may round differently.

Numba's own vectoriser cannot do this: it gives up on short loops, on indirect indices and on sums.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    overload,
    register_model,
    type_callable,
)

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.machine_types import Emit, UnalignedModel, define, keep_inside_kernels

LANES = 8

_intrinsic: Any = intrinsic  # callers leave out the first parameter, which its own type denies


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """The conditional expression, lane by lane."""
    return if_true if condition else if_false


def any_lane(condition: Any) -> bool:
    """Whether it holds in some lane, so that work which no lane needs can be skipped."""
    return bool(condition)


def truncated(number: Any) -> Any:
    """The whole number next to it on the side of 0."""
    return np.int64(number)


def from_bits(bits: Any) -> Any:
    """The double that has the bits of this integer."""
    return np.int64(bits).view(np.float64)


def _to_bits(number: Any) -> Any:
    return np.float64(number).view(np.int64)


def take(table: Floats, index: Any) -> Any:
    """`table[index]` of a plain and contiguous table, with each lane's own unsigned index."""
    return table[index]


def integer_type(array: np.ndarray) -> Any:
    """The dtype of 64-bit integers with as many lanes as the array's entries have."""
    return np.int64


def float_type(array: np.ndarray) -> Any:
    """The dtype of doubles with as many lanes as the array's entries have."""
    return np.float64


class _Lanes(types.Record):
    """A record, as numba lets a kernel return only arrays whose entries NumPy could describe."""

    def __init__(self, scalar: Any) -> None:
        field: Any = types.NestedArray(types.uint8 if scalar == types.boolean else scalar, (LANES,))
        self.scalar, size = scalar, LANES * field.dtype.bitwidth // 8
        super().__init__([(f"{scalar} lanes", {"type": field, "offset": 0})], size, True)

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        """A record's own name in machine code differs between processes, which share a cache."""
        return "lanes", (self.scalar, LANES)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """A plain number stands for itself in every lane.

        The lowest rank keeps a call with plain numbers from choosing a kernel's version for lanes.
        """
        is_widened = other == _Lanes(types.int64) and self.scalar == types.float64
        is_plain = isinstance(other, types.Number | types.Boolean)
        return Conversion.unsafe if is_plain or is_widened else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) is not None else None


@register_model(_Lanes)
class _LanesModel(UnalignedModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        scalar = manager.lookup(lanes.scalar).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(scalar, LANES))


keep_inside_kernels(_Lanes, "Lanes exist only inside kernels.")


@_intrinsic
def as_lanes(typing_context: Any, array: Any) -> Any:
    """A contiguous array (..., LANES) as an array (...) of lanes, in the same memory."""
    if array.layout != "C":
        return None
    result = types.Array(_Lanes(array.dtype), array.ndim - 1, "C")
    return result(array), _view(lambda shape, eight: shape[:-1])


@_intrinsic
def as_numbers(typing_context: Any, array: Any) -> Any:
    """The reverse of `as_lanes`."""
    if array.layout != "C":
        return None
    result = types.Array(array.dtype.scalar, array.ndim + 1, "C")
    return result(array), _view(lambda shape, eight: [*shape, eight])


def _view(reshape: Callable[[list[Any], Any], list[Any]]) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, size = signature.return_type, context.get_value_type(types.intp)
        old = context.make_array(signature.args[0])(context, builder, arguments[0])
        new, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
        shape = reshape(cgutils.unpack_tuple(builder, old.shape), size(LANES))
        strides = [size(context.get_abi_sizeof(item))]
        for extent in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], extent))
        data = builder.bitcast(old.data, item.as_pointer())
        context.populate_array(
            new, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=old.meminfo
        )
        return impl_ret_borrowed(context, builder, kind, new._getvalue())

    return build


def _joined(builder: Any, values: Sequence[Any]) -> Any:
    vector = ir.VectorType(values[0].type, LANES)(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _split(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(LANES)]


@lower_cast(types.Boolean, _Lanes)
@lower_cast(types.Number, _Lanes)
def _broadcast(context: Any, builder: Any, source: Any, target: _Lanes, value: Any) -> Any:
    return _joined(builder, [context.cast(builder, value, source, target.scalar)] * LANES)


@lower_cast(_Lanes, _Lanes)
def _convert(context: Any, builder: Any, source: _Lanes, target: _Lanes, value: Any) -> Any:
    """Only between doubles and 64-bit integers."""
    convert = builder.sitofp if target.scalar == types.float64 else builder.fptosi
    return convert(value, context.get_value_type(target))


def _like(kind: Any, scalar: Any) -> Any:
    return _Lanes(scalar) if isinstance(kind, _Lanes) else scalar


def _common(*operands: Any) -> _Lanes | None:
    """The type in which to work, if some operand has lanes. Only a double widens it."""
    scalars = [each.scalar for each in operands if isinstance(each, _Lanes)]
    has_float = any(isinstance(each, types.Float) for each in (*operands, *scalars))
    return _Lanes(types.float64 if has_float else scalars[0]) if scalars else None


def _extend(function: Any, emit: Emit, arity: int = 2, gives: Any = None) -> None:
    """Let one of Python's functions take lanes. `gives` is the result's type, if it is another."""

    def signature(*operands: Any) -> Any:
        common = _common(*operands)
        return common and (gives or common)(*[common] * arity)

    typer = (lambda a: signature(a)) if arity == 1 else (lambda a, b: signature(a, b))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[_Lanes] * arity)(emit)


def _instruction(on_floats: str, on_integers: str) -> Emit:
    return lambda context, builder, signature, values: getattr(
        builder, on_floats if signature.args[0].scalar == types.float64 else on_integers
    )(*values)


def _comparison(sign: str) -> Emit:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scalar = signature.args[0].scalar
        if scalar == types.float64:
            return builder.fcmp_ordered(sign, *values)
        return (builder.icmp_signed if scalar.signed else builder.icmp_unsigned)(sign, *values)

    return emit


def _extreme(sign: str) -> Emit:
    """As in Python, the first operand wins a tie."""
    return lambda context, builder, signature, values: builder.select(
        _comparison(sign)(context, builder, signature, values[::-1]), *values[::-1]
    )


def _lane_by_lane(function: Any) -> Emit:
    """For what has no vector instruction."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        plain = context.typing_context.resolve_function_type(function, (types.float64,), {})
        call = context.get_function(function, plain)
        results = [call(builder, [each]) for each in _split(builder, values[0])]
        if isinstance(signature.return_type, _Lanes):
            return _joined(builder, results)
        kinds = types.Tuple([each.scalar for each in signature.return_type])
        results = [context.cast(builder, each, plain.return_type, kinds) for each in results]
        parts = zip(*(cgutils.unpack_tuple(builder, each) for each in results), strict=True)
        return cgutils.make_anonymous_struct(builder, [_joined(builder, each) for each in parts])

    return emit


def _absolute(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = builder.bitcast(values[0], ir.VectorType(ir.IntType(64), LANES))
    return builder.bitcast(builder.and_(bits, bits.type([2**63 - 1] * LANES)), values[0].type)


def _where_signature(condition: Any, a: Any, b: Any) -> Any:
    scalars = [types.unliteral(getattr(each, "scalar", each)) for each in (a, b)]
    kind = _like(condition, types.float64 if types.float64 in scalars else scalars[0])
    return kind(condition, kind, kind)


def _any_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if not isinstance(signature.args[0], _Lanes):
        return values[0]
    return cgutils.is_true(builder, builder.bitcast(values[0], ir.IntType(LANES)))


def _take(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data

    def entry(index: Any) -> Any:
        return builder.load(builder.gep(data, [builder.zext(index, ir.IntType(64))]))

    if isinstance(signature.args[1], _Lanes):
        return _joined(builder, [entry(each) for each in _split(builder, values[1])])
    return entry(values[1])


def _cast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.cast(builder, values[0], signature.args[0], signature.return_type)


def _reinterpret(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(values[0], context.get_value_type(signature.return_type))


def _nothing(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_dummy_value()


@overload(math.exp, strict=False)
def _exponential(x: Any) -> Any:
    """To within two roundings, for x from −700 to 700. The C library takes one number at a time."""
    if not isinstance(x, _Lanes):
        return None
    taylor = tuple(1 / math.factorial(k) for k in range(14))
    rounder = 1.5 * 2**52  # adding it rounds to a whole number, which is left in the lowest bits
    log_2, head = math.log(2), 0.693145751953125  # so short that its multiples are exact
    tail = 1.4286068203094173e-06  # log 2 − head

    def exponential(x: Any) -> Any:
        shifted = x * (1 / log_2) + rounder
        doublings = shifted - rounder
        rest = x - doublings * head - doublings * tail
        even, odd, square = 0.0, 0.0, rest * rest
        for k in range(len(taylor) - 2, 0, -2):
            even, odd = even * square + taylor[k], odd * square + taylor[k + 1]
        series = 1.0 + (rest + square * (even + rest * odd))
        return series * from_bits(_to_bits(shifted) + 1023 << 52)

    return exponential


define(where, _where_signature, lambda context, builder, _, values: builder.select(*values))
define(any_lane, lambda condition: types.boolean, _any_lane)
define(truncated, lambda number: _like(number, types.int64), _cast)
define(from_bits, lambda bits: _like(bits, types.float64), _reinterpret)
define(_to_bits, lambda number: _like(number, types.int64), _reinterpret)
define(take, lambda table, index: _like(index, table.dtype) if table.is_c_contig else None, _take)
define(integer_type, lambda array: types.DType(_like(array.dtype, types.int64)), _nothing)
define(float_type, lambda array: types.DType(_like(array.dtype, types.float64)), _nothing)
for _name, _on_floats, _on_integers in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", ""),
    ("lshift", "", "shl"),
):
    _extend(getattr(operator, _name), _instruction(_on_floats, _on_integers))
    _extend(getattr(operator, f"i{_name}"), _instruction(_on_floats, _on_integers))
_extend(operator.neg, _instruction("fneg", "neg"), 1)
_extend(operator.eq, _comparison("=="), gives=_Lanes(types.boolean))
_extend(operator.gt, _comparison(">"), gives=_Lanes(types.boolean))
_extend(operator.ge, _comparison(">="), gives=_Lanes(types.boolean))
_extend(max, _extreme(">"))
_extend(min, _extreme("<"))
_extend(abs, _absolute, 1)
for _function in (math.log, math.lgamma):
    _extend(_function, _lane_by_lane(_function), 1)
_MANTISSA_AND_EXPONENT = types.Tuple([_Lanes(types.float64), _Lanes(types.int64)])
_extend(math.frexp, _lane_by_lane(math.frexp), 1, _MANTISSA_AND_EXPONENT)
