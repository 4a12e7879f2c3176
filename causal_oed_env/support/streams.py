"""The random numbers of `generator(seed, Stream.ROWS, key, taken)`, made inside a kernel.

Making a NumPy generator takes as long as drawing an experiment's rows, and kernels cannot do it.
So this follows NumPy's `SeedSequence` and `PCG64` (O'Neill, 2014), whose output NumPy keeps fixed.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numba.np.random.distributions import random_standard_normal
from numba.np.random.generator_core import next_double, next_uint64

from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.seeding import Stream, generator

_ROWS = int(Stream.ROWS)
# Numbers of 128 bits are held as their high and low halves.
_MULTIPLIER, _SQUARE = (
    tuple(map(np.uint64, divmod(pow(0x2360ED051FC65DA44385DF649FCCF645, power, 2**128), 2**64)))
    for power in (1, 2)
)
_WORD = 2**32 - 1


class RowStream(NamedTuple):
    words: Ints  # PCG64's state, and then its increment


@kernel
def row_stream(seed: int, key: int, taken: int) -> RowStream:
    """Hash the numbers, as 32-bit words, into a pool of four, and that into the first state."""
    given = (seed & _WORD, seed >> 32, 0, 0, _ROWS, key, taken & _WORD, taken >> 32)
    pool, constant = np.empty(4, np.int64), 0x43B0D7E5
    for place in range(4):
        pool[place], constant = _hashed(given[place], constant, 0x931E8875)
    for source in range(8 if taken > _WORD else 7):
        for place in range(4):
            if place != source:
                word = pool[source] if source < 4 else given[source]
                word, constant = _hashed(word, constant, 0x931E8875)
                mixed = (0xCA01F9DD * pool[place] - 0x4973F715 * word) & _WORD
                pool[place] = mixed ^ mixed >> 16
    words, constant = np.zeros(4, np.uint64), 0x8B51F9DD
    for place in range(8):
        word, constant = _hashed(pool[place % 4], constant, 0x58F38DED)
        words[place // 2] |= np.uint64(word << 32 * (place % 2))
    one = np.uint64(1)
    step = words[2] << one | words[3] >> np.uint64(63), words[3] << one | one
    low = words[1] + step[1]
    high = words[0] + step[0] + np.uint64(low < step[1])
    words[0], words[1] = _multiply_add((high, low), _MULTIPLIER, step)
    words[2], words[3] = step
    return RowStream(words)


@kernel
def fill_uniform(stream: RowStream, noise: Floats, n_rows: int) -> None:
    """Fill the start of [node, row] with `random((n_rows, V))`.

    Each state is made from the last but one, so that the processor can work on two at a time.
    """
    words = stream.words
    state, step = (words[0], words[1]), (words[2], words[3])
    following, two_steps = (
        _multiply_add(state, _MULTIPLIER, step),
        _multiply_add(step, _MULTIPLIER, step),
    )
    for row in range(n_rows):
        for node in range(len(noise)):
            state, following = following, _multiply_add(state, _SQUARE, two_steps)
            noise[node, row] = _fraction(_output(state))
    words[0], words[1] = state


@kernel
def standard_normal(stream: RowStream, n_rows: int, n_nodes: int) -> Floats:
    noise = np.empty((n_rows, n_nodes))
    for row in range(n_rows):
        for node in range(n_nodes):
            noise[row, node] = random_standard_normal(stream)
    return noise


@cache
def follows_numpy() -> bool:
    """NumPy may change how it turns bits into normal numbers. These must then not be used."""
    seed, key, shape = 2**62 + 1, 7, (4000, 5)  # enough to reach the tails
    theirs = generator(seed, Stream.ROWS, key, 0).standard_normal(shape)
    return np.allclose(standard_normal(row_stream(seed, key, 0), *shape), theirs, 1e-14, 0)


@kernel
def _hashed(word: int, constant: int, multiplier: int) -> tuple[int, int]:
    following = constant * multiplier & _WORD
    word = (word ^ constant) * following & _WORD
    return word ^ word >> 16, following


@intrinsic
def _in_128_bits(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c."""

    def build(context: Any, builder: Any, signature: Any, pairs: Any) -> Any:
        wide = ir.IntType(128)

        def whole(pair: Any) -> Any:
            high, low = (builder.zext(builder.extract_value(pair, k), wide) for k in (0, 1))
            return builder.or_(builder.shl(high, wide(64)), low)

        result = builder.add(builder.mul(whole(pairs[0]), whole(pairs[1])), whole(pairs[2]))
        halves = [builder.trunc(builder.lshr(result, wide(by)), ir.IntType(64)) for by in (64, 0)]
        return context.make_tuple(builder, signature.return_type, halves)

    pair = types.UniTuple(types.uint64, 2)
    return pair(pair, pair, pair), build


_multiply_add: Any = _in_128_bits  # callers leave out the first parameter


@kernel
def _output(state: tuple[Any, Any]) -> Any:
    """The halves' exclusive or, rotated by the top six bits."""
    folded, by = state[0] ^ state[1], state[0] >> np.uint64(58)
    return folded >> by | folded << (-by & np.uint64(63))


@kernel
def _fraction(bits: Any) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def _next_bits(stream: RowStream) -> Any:
    words = stream.words
    state = _multiply_add((words[0], words[1]), _MULTIPLIER, (words[2], words[3]))
    words[0], words[1] = state
    return _output(state)


# Numba's copy of NumPy's normal sampler asks for its bits through these two.
@overload(next_uint64, strict=False)
def _bits_of_a_stream(bitgen: Any) -> Any:
    if getattr(bitgen, "instance_class", None) is RowStream:
        return lambda bitgen: _next_bits(bitgen)
    return None


@overload(next_double, strict=False)
def _fraction_of_a_stream(bitgen: Any) -> Any:
    if getattr(bitgen, "instance_class", None) is RowStream:
        return lambda bitgen: _fraction(_next_bits(bitgen))
    return None
