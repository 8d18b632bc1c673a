"""Products of matrices of small whole numbers, twice as quick as BLAS does them in floats.

The processor has an instruction that multiplies pairs of 16-bit numbers and adds them. Numba
cannot be made to use it, so this one loop is written in LLVM's own language.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ensemble.core import native
from ensemble.core.kernels import F32, I16

#: The loop keeps the sums of so many rows and vectors of columns in registers.
ROWS, _VECTORS = 4, 2


def multiply(
    left: I16, pairs: int, right: I16, blocks: int, scales: F32, biases: F32, out: F32, rows: int
) -> int:
    """The signature of the loop. `pairs` is half the number of terms."""
    raise RuntimeError("this kernel exists only as machine code")


@cache
def lanes() -> int:
    """How many sums a vector holds here, or 0 on a processor that lacks the instruction."""
    if native.llvm_version() < 16:  # Its pointers have types, unlike those of `_source`.
        return 0
    features = native.processor()[2].split(",")
    return 16 if "+avx512bw" in features else 8 if "+avx2" in features else 0


class Affine:
    """`float32(x @ numbers) * scales + biases`, for rows x of 16-bit numbers."""

    def __init__(self, numbers: I16, scales: F32, biases: F32) -> None:
        block = _VECTORS * lanes()
        more_terms, more_columns = len(numbers) % 2, -numbers.shape[1] % block
        padded = np.pad(numbers.astype(np.int16), ((0, more_terms), (0, more_columns)))
        #: How wide its input and its output are, with their padding.
        self.terms, self.columns = padded.shape
        by_block = padded.reshape(self.terms // 2, 2, -1, block).transpose(2, 0, 3, 1)
        self._numbers = np.ascontiguousarray(by_block)
        self._scales, self._biases = (np.pad(row, (0, more_columns)) for row in (scales, biases))

    def over(self, rows: int) -> tuple[I16, F32, Callable[[int], int]]:
        """An input, an output, and a function that maps so many rows of one to the other."""
        rows += -rows % ROWS
        left = np.zeros((rows, self.terms), np.int16)
        out = np.empty((rows, self.columns), np.float32)
        right = self._numbers, len(self._numbers), self._scales, self._biases
        return left, out, _code(lanes()).partial(left, self.terms // 2, *right, out)


@cache
def _code(width: int) -> native.Function:
    return native.assemble(multiply, _source(width))


def _source(width: int) -> str:
    """For each block of columns, for each few rows, for each pair of terms."""
    sums, halves, wide = f"<{width} x i32>", f"<{2 * width} x i16>", f"<{2 * width} x i32>"
    floats = f"<{width} x float>"
    evens, odds = (", ".join(f"i32 {2 * n + odd}" for n in range(width)) for odd in (0, 1))
    rows, vectors = range(ROWS), range(_VECTORS)
    cells = [(row, vector, f"{row}.{vector}") for row in rows for vector in vectors]
    carried = "".join(
        f"""
  %sum{cell} = phi {sums} [zeroinitializer, %row_loop], [%next{cell}, %term_loop]"""
        for _, _, cell in cells
    )
    weights = "".join(
        f"""
  %w_at{vector} = getelementptr {halves}, ptr %w_pair, i64 {vector}
  %w16_{vector} = load {halves}, ptr %w_at{vector}, align 2
  %w{vector} = sext {halves} %w16_{vector} to {wide}"""
        for vector in vectors
    )
    terms = "".join(
        f"""
  %x_skip{row} = mul i64 %pairs, {row}
  %x_at{row} = getelementptr i32, ptr %x_pair, i64 %x_skip{row}
  %x_two{row} = load i32, ptr %x_at{row}, align 2
  %x_one{row} = insertelement {sums} undef, i32 %x_two{row}, i32 0
  %x_all{row} = shufflevector {sums} %x_one{row}, {sums} undef, {sums} zeroinitializer
  %x16_{row} = bitcast {sums} %x_all{row} to {halves}
  %x{row} = sext {halves} %x16_{row} to {wide}"""
        for row in rows
    )
    products = "".join(
        f"""
  %both{cell} = mul {wide} %x{row}, %w{vector}
  %even{cell} = shufflevector {wide} %both{cell}, {wide} undef, {sums} <{evens}>
  %odd{cell} = shufflevector {wide} %both{cell}, {wide} undef, {sums} <{odds}>
  %added{cell} = add {sums} %even{cell}, %odd{cell}
  %next{cell} = add {sums} %sum{cell}, %added{cell}"""
        for row, vector, cell in cells
    )
    stores = "".join(
        f"""
  %column{cell} = add i64 %first_vector, {vector}
  %scale_at{cell} = getelementptr {floats}, ptr %scales, i64 %column{cell}
  %bias_at{cell} = getelementptr {floats}, ptr %biases, i64 %column{cell}
  %scale{cell} = load {floats}, ptr %scale_at{cell}, align 4
  %bias{cell} = load {floats}, ptr %bias_at{cell}, align 4
  %float{cell} = sitofp {sums} %next{cell} to {floats}
  %scaled{cell} = fmul {floats} %float{cell}, %scale{cell}
  %result{cell} = fadd {floats} %scaled{cell}, %bias{cell}
  %out_row{cell} = add i64 %row, {row}
  %out_skip{cell} = mul i64 %out_row{cell}, %all_vectors
  %out_place{cell} = add i64 %out_skip{cell}, %column{cell}
  %out_at{cell} = getelementptr {floats}, ptr %out, i64 %out_place{cell}
  store {floats} %result{cell}, ptr %out_at{cell}, align 4"""
        for row, vector, cell in cells
    )
    return f"""
define i64 @{native.symbol(multiply)}(ptr %left, i64 %pairs, ptr %right, i64 %blocks,
                                      ptr %scales, ptr %biases, ptr %out, i64 %rows) {{
entry:
  %all_vectors = mul i64 %blocks, {_VECTORS}
  %any = icmp sgt i64 %rows, 0
  br i1 %any, label %block_loop, label %done
block_loop:
  %block = phi i64 [0, %entry], [%next_block, %block_end]
  %first_vector = mul i64 %block, {_VECTORS}
  %w_first = mul i64 %block, %pairs
  br label %row_loop
row_loop:
  %row = phi i64 [0, %block_loop], [%next_row, %row_end]
  %x_first = mul i64 %row, %pairs
  br label %term_loop
term_loop:
  %pair = phi i64 [0, %row_loop], [%next_pair, %term_loop]{carried}
  %w_place = add i64 %w_first, %pair
  %w_pair = getelementptr [{_VECTORS} x {halves}], ptr %right, i64 %w_place
  %x_place = add i64 %x_first, %pair
  %x_pair = getelementptr i32, ptr %left, i64 %x_place{weights}{terms}{products}
  %next_pair = add i64 %pair, 1
  %more_pairs = icmp slt i64 %next_pair, %pairs
  br i1 %more_pairs, label %term_loop, label %row_end
row_end:{stores}
  %next_row = add i64 %row, {ROWS}
  %more_rows = icmp slt i64 %next_row, %rows
  br i1 %more_rows, label %row_loop, label %block_end
block_end:
  %next_block = add i64 %block, 1
  %more_blocks = icmp slt i64 %next_block, %blocks
  br i1 %more_blocks, label %block_loop, label %done
done:
  ret i64 0
}}"""
