"""Operations on a block of neighbouring values, for kernels to call.

They are written in LLVM's portable vectors, which compile for any processor. numba's own loops
would pass the sums through memory, and build a mask bit by bit. None checks its bounds, and
every array must be contiguous.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros

from paretofolio.common.arrays import Integers
from paretofolio.kernels.compiled import inner_kernel

# Sums that fill AVX2's vector registers.
FINE_BLOCK, COARSE_BLOCK = 64, 256

intrinsic: Any = extending.intrinsic  # Its annotation counts the typing context as an argument.
_INT, _WORD = ir.IntType(32), ir.IntType(64)
_FLOATS, _ASSETS = types.float64[::1], types.int64[::1]


def _arrays(context: Any, code: Any, signature: Any, values: Any) -> list[Any]:
    """A call's arguments, with each array opened so that its data and shape can be read."""
    return [
        context.make_array(kind)(context, code, value) if isinstance(kind, types.Array) else value
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _address(code: Any, array: Any, start: Any, lanes: int) -> Any:
    first = code.gep(array.data, [start])
    return code.bitcast(first, ir.VectorType(first.type.pointee, lanes).as_pointer())


def _load(code: Any, array: Any, start: Any, lanes: int) -> Any:
    return code.load(_address(code, array, start, lanes), align=1)


def _repeated(code: Any, value: Any, lanes: int) -> Any:
    first = code.insert_element(ir.VectorType(value.type, lanes)(None), value, _INT(0))
    return code.shuffle_vector(first, first, ir.VectorType(_INT, lanes)(None))


def _comparison(operator: str, lanes: int) -> Any:
    """``f(values, start, limit)``: a word whose bit i compares ``values[start + i]`` with it."""

    def generate(context: Any, code: Any, *call: Any) -> Any:
        values, start, limit = _arrays(context, code, *call)
        block, limits = _load(code, values, start, lanes), _repeated(code, limit, lanes)
        flags = code.fcmp_unordered(operator, block, limits)
        return code.zext(code.bitcast(flags, ir.IntType(lanes)), _WORD)

    signature = types.uint64(_FLOATS, types.int64, types.float64)
    return intrinsic(lambda _, values, start, limit: (signature, generate))


up_to_64 = _comparison("<=", 64)
below_32 = _comparison("<", 32)
unequal_32 = _comparison("!=", 32)


def _sum_rows(code: Any, terms: list[Any], lanes: int, add_product: Any) -> Any:
    table, start, held, amounts, count = terms
    width = code.extract_value(table.shape, 1)
    sums = cgutils.alloca_once_value(code, ir.VectorType(table.data.type.pointee, lanes)(None))
    with cgutils.for_range(code, count) as loop:
        row, amount = (code.load(code.gep(part.data, [loop.index])) for part in (held, amounts))
        block = _load(code, table, code.add(code.mul(row, width), start), lanes)
        code.store(add_product(code.load(sums), block, _repeated(code, amount, lanes)), sums)
    return code.load(sums)


@intrinsic
def sum_fine_block(
    _: Any, table: Any, start: Any, held: Any, amounts: Any, count: Any, out: Any
) -> Any:
    """``out[t] = Σ amounts[n] * table[held[n], t]`` for n < count, and t in a block from start."""

    def generate(context: Any, code: Any, *call: Any) -> Any:
        def add_product(sums: Any, block: Any, amount: Any) -> Any:
            return code.fadd(sums, code.fmul(block, amount, flags=["contract"]), flags=["contract"])

        *terms, target = _arrays(context, code, *call)
        sums = _sum_rows(code, terms, FINE_BLOCK, add_product)
        code.store(sums, _address(code, target, terms[1], FINE_BLOCK), align=1)

    terms = types.float64[:, ::1], types.int64, _ASSETS, _FLOATS, types.int64
    return types.void(*terms, _FLOATS), generate


@intrinsic
def coarse_block_up_to(
    _: Any, table: Any, start: Any, held: Any, factors: Any, count: Any, limit: Any
) -> Any:
    """Words with a bit for each t in a block from start, set where a 16-bit sum is at most limit.

    The sum is that of ``factors[n] * table[held[n], t] >> 16`` for n < count.
    """
    wide, words = ir.VectorType(_INT, COARSE_BLOCK), COARSE_BLOCK // 64

    def generate(context: Any, code: Any, *call: Any) -> Any:
        def add_product(sums: Any, block: Any, factor: Any) -> Any:
            products = code.mul(code.sext(block, wide), code.sext(factor, wide))
            halves = code.ashr(products, _repeated(code, _INT(16), COARSE_BLOCK))
            return code.add(sums, code.trunc(halves, sums.type))

        *terms, highest = _arrays(context, code, *call)
        sums = _sum_rows(code, terms, COARSE_BLOCK, add_product)
        flags = code.icmp_signed("<=", sums, _repeated(code, highest, COARSE_BLOCK))
        masks = code.bitcast(flags, ir.VectorType(_WORD, words))
        return cgutils.pack_array(
            code, [code.extract_element(masks, _INT(i)) for i in range(words)]
        )

    terms = types.int16[:, ::1], types.int64, _ASSETS, types.int16[::1], types.int64
    return types.UniTuple(types.uint64, words)(*terms, types.int16), generate


@intrinsic
def count_bits(_: Any, mask: Any) -> Any:
    return types.int64(types.uint64), lambda context, code, signature, values: code.ctpop(values[0])


@inner_kernel
def list_bits(mask: int, first: int, out: Integers, size: int, steps: int) -> int:
    """Append ``first`` plus each set bit's place to ``out[:size]``; return the new size.

    It writes ``steps`` entries at a time, at least once, since idle steps cost less than a
    mispredicted branch. If that divides the mask's width, it writes no more than a full mask would.
    """
    bits, end = np.uint64(mask), size + count_bits(mask)
    while True:
        for step in range(steps):
            place: int = trailing_zeros(bits)  # type: ignore[call-arg]
            out[np.uint64(size + step)] = first + np.int64(place)
            bits &= bits - np.uint64(1)
        size += steps
        if not bits:
            return end
