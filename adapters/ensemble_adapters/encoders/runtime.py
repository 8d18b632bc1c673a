"""Where and how torch computes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from numpy.typing import NDArray

from ensemble_adapters.encoders.subwords import Window


def device() -> torch.device:
    """A CUDA GPU if there is one. `CUDA_VISIBLE_DEVICES` picks or hides it."""
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def has_bfloat16() -> bool:
    """Whether the hardware computes in bfloat16. Emulating it is slower than float32."""
    if device().type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    check = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
    return check is not None and bool(check())


def probabilities(
    logits_of: Callable[[Window], torch.Tensor], windows: Sequence[Window], labels: int
) -> NDArray[np.float32]:
    """A row for each segment.

    The order of floating-point sums depends on a batch's shape and on the threads that share it.
    So each window is read alone by one thread, and the cores work on different windows.
    """

    def read(window: Window) -> NDArray[np.float32]:
        with torch.inference_mode():
            return np.asarray(logits_of(window).float().softmax(-1).cpu().numpy())

    if not windows:
        return np.zeros((0, labels), np.float32)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        if device().type != "cpu" or min(threads, len(windows)) == 1:
            return np.concatenate(list(map(read, windows)))
        with ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,)) as pool:
            return np.concatenate(list(pool.map(read, windows)))
    finally:
        torch.set_num_threads(threads)
