"""Sets of squares as the bits of a signed 64-bit integer: a1 is bit 0, h1 bit 7 and h8 the sign bit.

Signed, because Numba turns arithmetic that mixes signed and unsigned integers into floats.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numba.core.cgutils import true_bit
from numba.extending import intrinsic

from simulators.games.compiling import compiled


def bitboard(squares: Iterable[int]) -> int:
    bits = sum(1 << square for square in set(squares))
    return bits - (1 << 64) if bits >> 63 else bits


def distance(one: int, another: int) -> int:
    """King's steps between two squares."""
    return max(abs(one % 8 - another % 8), abs(one // 8 - another // 8))


DISTANCE = np.array([[distance(one, another) for another in range(64)] for one in range(64)], dtype=np.int8)

_NOT_FILE_A = bitboard(square for square in range(64) if square % 8 != 0)
_NOT_FILE_H = bitboard(square for square in range(64) if square % 8 != 7)
_NOT_RANK_8 = bitboard(range(56))
# The squares whose number has bit 0, 1, ... 5 set. Bits 0 to 2 spell the file, and 3 to 5 the rank.
_DIGITS = np.array([bitboard(square for square in range(64) if square >> digit & 1) for digit in range(6)])


def _count(typing_context: Any, squares: Any) -> Any:
    return squares(squares), lambda context, builder, signature, values: builder.ctpop(values[0])


def _lowest(typing_context: Any, squares: Any) -> Any:
    return squares(squares), lambda context, builder, signature, values: builder.cttz(values[0], true_bit)


# The size of a set, and the first square of one that is not empty: single instructions, for compiled code only.
count: Any = intrinsic(_count)
lowest: Any = intrinsic(_lowest)


@compiled
def is_connected(pieces: int) -> bool:
    """Whether the pieces, of which there is at least one, form one group along sides and corners."""
    group = 1 << lowest(pieces)
    while True:
        wide = group | (group << 1 & _NOT_FILE_A) | (group >> 1 & _NOT_FILE_H)
        grown = pieces & (wide | wide << 8 | (wide >> 8 & _NOT_RANK_8))
        if grown == group:
            return group == pieces
        group = grown


@compiled
def links(pieces: int) -> int:
    """How many pairs of the pieces touch."""
    east, west = pieces << 1 & _NOT_FILE_A, pieces >> 1 & _NOT_FILE_H
    return count(pieces & east) + count(pieces & pieces << 8) + count(pieces & east << 8) + count(pieces & west << 8)


@compiled
def centre_of_mass(pieces: int) -> int:
    """The square nearest to the pieces' mean position."""
    files = ranks = 0
    for digit in range(3):
        files += count(pieces & _DIGITS[digit]) << digit
        ranks += count(pieces & _DIGITS[digit + 3]) << digit
    number = count(pieces)
    return 8 * int(ranks / number + 0.5) + int(files / number + 0.5)
