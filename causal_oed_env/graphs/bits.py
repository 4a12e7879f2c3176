"""What kernels can do with a mask, whether it is one word or a wide one.

Up to 64 nodes a mask is an int64. Beyond that it is `WIDE`: 32 bytes, which a kernel sees as one
integer of 256 bits. A kernel takes both kinds if it keeps to `&`, `|`, `^`, `~`, `==`, `!=` and the
functions here. Shifts do not compile for wide masks, so a forgotten one cannot lose a node.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np import numpy_support

from causal_oed_env.support.machine_types import UnalignedModel, define, keep_inside_kernels

WORD, MAX_NODES = 64, 256
WIDE = np.dtype(f"V{MAX_NODES // 8}")


def has(mask: Any, node: Any) -> bool:
    """Whether the node is in the set."""
    return bool(mask >> node & 1)


def only(node: Any, like: Any) -> Any:
    """The set of just this node, as a mask of the same kind as `like`."""
    return np.int64(1) << node


def none_like(mask: Any) -> Any:
    """The empty set, for a variable that is to hold masks of this kind."""
    return np.int64(0)


def size_of(mask: Any) -> int:
    """The number of nodes in the set."""
    return (int(mask) % 2**WORD).bit_count()


def nodes_in(mask: Any) -> Iterator[int]:
    """The nodes of the set, in ascending order."""
    return (node for node in range(WORD) if has(mask, node))


def highest_first(mask: Any) -> Iterator[int]:
    """The nodes of the set, in descending order."""
    return reversed([*nodes_in(mask)])


def word_of(mask: Any, place: int) -> int:
    """The bits of the nodes from 64 × `place` on, for a place below `n_words`."""
    return int(mask)


def n_words(mask: Any) -> int:
    """How many words a mask of this kind has."""
    return 1


class _Wide(types.Integer):
    """Numba takes an integer type's name for that of its dtype."""

    def __init__(self) -> None:
        super().__init__(WIDE.str[1:], MAX_NODES, True)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """So that 0 can stand for the empty set in a comparison, or in an array."""
        return Conversion.unsafe if isinstance(other, types.Integer) else None


class _Nodes(types.SimpleIteratorType):
    def __init__(self, mask: Any, is_ascending: bool) -> None:
        self.mask, self.is_ascending = mask, is_ascending
        super().__init__(f"nodes({mask}, {is_ascending})", types.int64)


_WIDE = numpy_support.FROM_DTYPE[WIDE] = _Wide()  # type: ignore[index]


@register_model(_Wide)
class _WideModel(UnalignedModel):
    def __init__(self, manager: Any, kind: _Wide) -> None:
        super().__init__(manager, kind, ir.IntType(MAX_NODES))


@register_model(_Nodes)
class _NodesModel(models.PrimitiveModel):
    """A pointer to the nodes that are yet to come."""

    def __init__(self, manager: Any, kind: _Nodes) -> None:
        super().__init__(manager, kind, ir.IntType(kind.mask.bitwidth).as_pointer())


keep_inside_kernels(_Wide, "Wide masks enter and leave kernels in arrays.")


def _kind(mask: Any) -> Any:
    return _WIDE if mask == _WIDE else types.int64


def _index(builder: Any, value: Any, to: Any) -> Any:
    """A node's index, or a count, in another width."""
    resize = builder.zext if value.type.width < to.width else builder.trunc
    return value if value.type == to else resize(value, to)


def _define(function: Any, typer: Callable[..., Any], emit: Callable[..., Any]) -> None:
    define(function, typer, lambda context, builder, signature, values: emit(builder, *values))


def _extend(function: Any, emit: Callable[..., Any], gives: Any = _WIDE) -> None:
    """Let an operator take wide masks. The other operand may be a constant, such as 0."""

    def typer(one: Any, other: Any) -> Any:
        fits = all(each == _WIDE or isinstance(each, types.IntegerLiteral) for each in (one, other))
        return gives(_WIDE, _WIDE) if fits and _WIDE in (one, other) else None

    type_callable(function)(lambda context: typer)
    lower_builtin(function, _Wide, _Wide)(
        lambda context, builder, signature, values: emit(builder, *values)
    )


def _word(builder: Any, mask: Any, place: Any) -> Any:
    if mask.type.width == WORD:
        return mask
    words = ir.VectorType(ir.IntType(WORD), mask.type.width // WORD)
    return builder.extract_element(builder.bitcast(mask, words), place)


def _has(builder: Any, mask: Any, node: Any) -> Any:
    word = _word(builder, mask, builder.lshr(node, node.type(6)))
    return builder.trunc(builder.lshr(word, builder.and_(node, node.type(63))), ir.IntType(1))


def _only(builder: Any, node: Any, like: Any) -> Any:
    bit = builder.shl(node.type(1), builder.and_(node, node.type(63)))
    if like.type.width == WORD:
        return bit
    words = ir.VectorType(node.type, like.type.width // WORD)(None)
    words = builder.insert_element(words, bit, builder.lshr(node, node.type(6)))
    return builder.bitcast(words, like.type)


@lower_builtin("iternext", _Nodes)
@iternext_impl(RefType.UNTRACKED)
def _next_node(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    left, word = builder.load(values[0]), ir.IntType(WORD)
    result.set_valid(builder.icmp_unsigned("!=", left, left.type(0)))
    if signature.args[0].is_ascending:
        node = _index(builder, builder.cttz(left, cgutils.false_bit), word)
        builder.store(builder.and_(left, builder.sub(left, left.type(1))), values[0])
    else:
        zeros = _index(builder, builder.ctlz(left, cgutils.false_bit), word)
        node = builder.and_(builder.not_(zeros), word(left.type.width - 1))
        builder.store(builder.xor(left, _only(builder, node, left)), values[0])
    result.yield_(node)


_define(has, lambda mask, node: types.boolean(_kind(mask), types.int64), _has)
_define(only, lambda node, like: _kind(like)(types.int64, _kind(like)), _only)
_define(none_like, lambda mask: _kind(mask)(_kind(mask)), lambda builder, mask: mask.type(0))
_define(word_of, lambda mask, place: types.int64(_kind(mask), types.int64), _word)
_define(
    n_words,
    lambda mask: types.int64(_kind(mask)),
    lambda builder, mask: ir.IntType(WORD)(mask.type.width // WORD),
)
_define(
    size_of,
    lambda mask: types.int64(_kind(mask)),
    lambda builder, mask: _index(builder, builder.ctpop(mask), ir.IntType(WORD)),
)
_define(nodes_in, lambda mask: _Nodes(_kind(mask), True)(_kind(mask)), cgutils.alloca_once_value)
_define(
    highest_first, lambda mask: _Nodes(_kind(mask), False)(_kind(mask)), cgutils.alloca_once_value
)
for _name, _emit in (
    ("and", ir.IRBuilder.and_),
    ("or", ir.IRBuilder.or_),
    ("xor", ir.IRBuilder.xor),
):
    _extend(getattr(operator, f"__{_name}__"), _emit)
    _extend(getattr(operator, f"i{_name}"), _emit)
_extend(operator.eq, lambda builder, *both: builder.icmp_unsigned("==", *both), types.boolean)
_extend(operator.ne, lambda builder, *both: builder.icmp_unsigned("!=", *both), types.boolean)
type_callable(operator.invert)(lambda context: lambda mask: _WIDE if mask == _WIDE else None)
