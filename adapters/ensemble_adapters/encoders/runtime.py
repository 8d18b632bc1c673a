"""Where and how torch computes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from ensemble_adapters.encoders.subwords import Window

_GROUP_SUBWORDS, _LENGTH_STEP = 256, 8
#: A longer window keeps the processor busy by itself.
_LONGEST_GROUPED = 48


def device() -> torch.device:
    """A CUDA GPU if there is one. `CUDA_VISIBLE_DEVICES` picks or hides it."""
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def has_bfloat16() -> bool:
    """Whether the hardware computes in bfloat16. Emulating it is slower than float32."""
    if device().type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    check = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
    return check is not None and bool(check())


class Group(NamedTuple):
    """Windows that are read together, padded to one length."""

    #: Their places among all the windows. A group that would be short repeats its last.
    places: list[int]
    length: int


def groups_of(windows: Sequence[Window], longest: int) -> list[Group]:
    """Groups whose shape follows from a window's own length, and never from the other windows.

    Reading short windows together is about twice as fast. It changes no score only where
    all the rows of a product are summed alike, which is known of bfloat16 on a CPU.
    """
    longest = min(longest, _LONGEST_GROUPED) if device().type == "cpu" and has_bfloat16() else 0
    groups, by_length = [], defaultdict[int, list[int]](list)
    for place, window in enumerate(windows):
        # Each has some padding, since transformers takes another way for a batch that has none.
        length = (len(window.ids) // _LENGTH_STEP + 1) * _LENGTH_STEP
        if length <= longest:
            by_length[length].append(place)
        else:
            groups.append(Group([place], len(window.ids)))
    for length, places in by_length.items():
        size = _GROUP_SUBWORDS // length
        places += places[-1:] * (-len(places) % size)
        groups += (Group(places[at : at + size], length) for at in range(0, len(places), size))
    return groups


def probabilities(
    logits_of: Callable[[Sequence[Window], int], Iterable[torch.Tensor]],
    windows: Sequence[Window],
    labels: int,
    longest: int = 0,
) -> NDArray[np.float32]:
    """A row for each segment. Windows are grouped if that pads them to no more than `longest`.

    The order of floating-point sums depends on a batch's shape and on the threads that share it.
    So each group is read by one thread, and the cores work on different groups.
    """
    rows = [np.zeros((0, labels), np.float32)] * (len(windows) + 1)

    def read(group: Group) -> None:
        with torch.inference_mode():
            logits = logits_of([windows[place] for place in group.places], group.length)
            for place, own in zip(group.places, logits, strict=True):
                rows[place] = own.float().softmax(-1).cpu().numpy()

    groups, threads = groups_of(windows, longest), torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        if device().type != "cpu" or min(threads, len(groups)) <= 1:
            list(map(read, groups))
        else:
            with ThreadPoolExecutor(
                threads, initializer=torch.set_num_threads, initargs=(1,)
            ) as pool:
                list(pool.map(read, groups))
    finally:
        torch.set_num_threads(threads)
    return np.concatenate(rows)
