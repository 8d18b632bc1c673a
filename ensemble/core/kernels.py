"""The hot loops of tagging, in the Python that Numba compiles. `native` runs them.

Arrays are flat, and have no bounds in machine code, so callers answer for their sizes. A kernel
allocates nothing and raises nothing. It gives what NumPy gives, bit for bit.
"""

# Numba takes NumPy's whole numbers and Python's for the same thing.
# mypy: disable-error-code="arg-type,assignment,call-overload,no-any-return,return-value"

import numpy as np
from numpy.typing import NDArray

U8 = NDArray[np.uint8]
U32 = NDArray[np.uint32]
U64 = NDArray[np.uint64]
I16 = NDArray[np.int16]
I32 = NDArray[np.int32]
I64 = NDArray[np.int64]
F32 = NDArray[np.float32]

#: The multiplier of `learning.keys`, on which saved models depend.
MIXER = np.uint64(0xD6E8FEB86659FD93)
#: `sum_rows` takes so many examples at a time.
BLOCK = 256

_ZERO, _ONE, _HALF = np.uint64(0), np.uint64(1), np.uint64(32)


def _mix(value: np.uint64) -> np.uint64:
    return ((value >> _HALF) ^ value) * MIXER | _ONE


def _place(short: np.int64, place: int, known: U32, missing: int) -> int:
    """As `KeyIndex.find`, from the first place that has the key's leading bits."""
    place += known[place] < short
    while known[place] < short:
        place += 1
    return place if known[place] == short else missing


def part_keys(
    sums: U64, inverses: U64, starts: I64, lengths: I64, count: int, bounds: I64, keys: U64
) -> int:
    """As `Letters.part`. `bounds` has each word's start, and then each word's stop."""
    for at in range(count):
        start, stop = bounds[at], bounds[count + at]
        inside = (start >= 0) & (start <= stop) & (stop <= lengths[at])
        first, last = (starts[at] + start) * inside, (starts[at] + stop) * inside
        keys[at] = _mix((sums[last] - sums[first]) * inverses[first]) * np.uint64(inside)
    return 0


def name_keys(parts: U64, count: int, name: U64, keys: U64) -> int:
    """Start the keys of a conjunction from its first part."""
    salt = name[0]
    for at in range(count):
        keys[at] = _mix(parts[at] ^ salt) if parts[at] != _ZERO else _ZERO
    return 0


def conjoin_keys(parts: U64, count: int, keys: U64) -> int:
    """Add a further part to them."""
    for at in range(count):
        present = (keys[at] != _ZERO) & (parts[at] != _ZERO)
        keys[at] = _mix(keys[at] + parts[at]) if present else _ZERO
    return 0


def sum_rows(
    keys: U64,
    columns: int,
    count: int,
    bits: U8,
    bit_shift: int,
    firsts: I32,
    shift: int,
    known: U32,
    missing: int,
    rows: I16,
    width: int,
    hits: I64,
    totals: I32,
) -> int:
    """Add to each example's totals the rows of its keys, which are stored by columns.

    Each step is a loop of its own with few branches, so that loads from memory overlap. The first
    drops most unknown keys by one bit.
    """
    for block in range(0, count, BLOCK):
        for column in range(columns):
            found, base = 0, column * count
            for at in range(block, min(block + BLOCK, count)):
                bit = np.int64(keys[base + at] >> _HALF) >> bit_shift
                hits[found] = at
                found += (bits[bit >> 3] >> (bit & 7)) & 1
            for hit in range(found):
                hits[BLOCK + hit] = firsts[np.int64(keys[base + hits[hit]] >> _HALF) >> shift]
            for hit in range(found):
                short = np.int64(keys[base + hits[hit]] >> _HALF)
                hits[BLOCK + hit] = _place(short, hits[BLOCK + hit], known, missing)
            if width == 1:
                for hit in range(found):
                    totals[hits[hit]] += rows[hits[BLOCK + hit]]
                continue
            for hit in range(found):
                target, source = hits[hit] * width, hits[BLOCK + hit] * width
                for label in range(width):
                    totals[target + label] += rows[source + label]
    return 0


def decode_greedily(
    scores: I32,
    count: int,
    width: int,
    before: I64,
    links: I32,
    depth: int,
    pairs: I64,
    anchors: U64,
    anchor_count: int,
    label_keys: U64,
    firsts: I32,
    shift: int,
    known: U32,
    missing: int,
    rows: I16,
    labels: I64,
) -> int:
    """Take the best label at each position in turn, and add to `scores` what earlier ones say."""
    for at in range(count):
        target = at * width
        last = labels[at - 1] if before[at] > 0 else width
        for back in range(depth):
            earlier = labels[at - back - 1] if before[at] > back else width
            source = (back * (width + 1) + earlier) * width
            for label in range(width):
                scores[target + label] += links[source + label]
            if back == 1:
                source = pairs[last * (width + 1) + earlier] * width
                for label in range(width):
                    scores[target + label] += rows[source + label]
        for anchor in range(at * anchor_count, (at + 1) * anchor_count):
            if anchors[anchor] != _ZERO:
                short = np.int64(_mix(anchors[anchor] + label_keys[last]) >> _HALF)
                source = _place(short, firsts[short >> shift], known, missing) * width
                for label in range(width):
                    scores[target + label] += rows[source + label]
        # The label is in the low bits, so that the best is found without a branch.
        best = -(1 << 62)
        for label in range(width):
            best = max(best, (np.int64(scores[target + label]) << 24) - label)
        labels[at] = -best & 0xFFFFFF
    return 0


def softmax(scores: I32, count: int, width: int, odds: I32, last: int, shares: F32) -> int:
    for row in range(count):
        first = row * width
        best, total = scores[first], 0
        for at in range(first, first + width):
            best = max(best, scores[at])
        for at in range(first, first + width):
            share = odds[min(best - scores[at], last)]
            shares[at] = share
            total += share
        for at in range(first, first + width):
            shares[at] /= np.float32(total)
    return 0


def gather_reads(
    inputs: I16, order: I64, reads: I16, stride: int, width: int, start: int, count: int
) -> int:
    """Put the inputs of an LSTM's step before its states, in the rows of `reads`."""
    for row in range(count):
        source, target = order[start + row] * width, row * stride
        for at in range(width):
            reads[target + at] = inputs[source + at]
    return 0


def update_cells(
    gates: F32,
    columns: int,
    size: int,
    constants: F32,
    cells: F32,
    outputs: I16,
    offset: int,
    order: I64,
    reads: I16,
    stride: int,
    width: int,
    start: int,
    count: int,
) -> int:
    """One step of `recurrence.forward` after its tanh, rounding in the same order."""
    half, rounder, steps = np.float32(0.5), constants[0], constants[1]
    for row in range(count):
        gate, cell, read = row * columns, row * size, row * stride + width
        output = 2 * size * order[start + row] + offset
        for at in range(size):
            kept, candidate = gates[gate + at] * half + half, gates[gate + 2 * size + at]
            value = (cells[cell + at] - candidate) * kept + candidate
            shown = gates[gate + size + at] * half + half
            state = np.int16(((shown * value + rounder) - rounder) * steps)
            cells[cell + at], reads[read + at], outputs[output + at] = value, state, state
    return 0


def mix_context(values: I64, count: int, odd: U64, keys: U64) -> int:
    """One round of the hash that stacking gives its features."""
    factor = odd[0]
    for at in range(count):
        key = keys[at] * factor
        keys[at] = (key ^ (key >> np.uint64(29))) + np.uint64(values[at])
    return 0


def add_support(
    rows: I64, labels: I64, values: F32, count: int, width: int, logits: F32, allowed: U8
) -> int:
    for at in range(count):
        cell = rows[at] * width + labels[at]
        logits[cell] += values[at]
        allowed[cell] = 1
    return 0


def row_maxima(values: F32, count: int, width: int, maxima: F32) -> int:
    for row in range(count):
        best = values[row * width]
        for at in range(row * width + 1, (row + 1) * width):
            best = values[at] if values[at] > best else best
        maxima[row] = best
    return 0


def number_stretches(
    codes: U32,
    starts: I64,
    ends: I64,
    count: int,
    slots: I32,
    mask: int,
    letters: U32,
    bounds: I64,
    known: int,
    numbers: I64,
) -> int:
    """Number stretches of text by a hash table, add the new ones, and say how many it now has.

    Stretch n is `letters[bounds[n]:bounds[n + 1]]`. A slot holds its number plus one.
    """
    for at in range(count):
        value = _ONE
        for place in range(starts[at], ends[at]):
            value = (value + np.uint64(codes[place])) * MIXER
        numbers[at] = np.int64(_mix(value) >> _HALF) & mask
    for at in range(count):
        start, size, slot = starts[at], ends[at] - starts[at], numbers[at]
        while slots[slot]:
            first = bounds[slots[slot] - 1]
            differs = bounds[slots[slot]] - first != size
            for place in range(0 if differs else size):
                differs |= letters[first + place] != codes[start + place]
            if not differs:
                break
            slot = (slot + 1) & mask
        if not slots[slot]:
            for place in range(size):
                letters[bounds[known] + place] = codes[start + place]
            bounds[known + 1] = bounds[known] + size
            known += 1
            slots[slot] = known
        numbers[at] = slots[slot] - 1
    return known


def copy_pieces(data: U8, bounds: I64, ids: I64, count: int, places: I64, output: U8) -> int:
    """Write each row's piece of the data at its place in the output."""
    for at in range(count):
        first, place = bounds[ids[at]], places[at]
        size = bounds[ids[at] + 1] - first
        for byte in range(size):
            output[place + byte] = data[first + byte]
    return 0


HELPERS = (_mix, _place)
KERNELS = (
    part_keys,
    name_keys,
    conjoin_keys,
    sum_rows,
    decode_greedily,
    softmax,
    gather_reads,
    update_cells,
    mix_context,
    add_support,
    row_maxima,
    number_stretches,
    copy_pieces,
)
