"""Fine-tuning with AdamW, which resumes from a checkpoint if it was interrupted."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from ensemble.core.progress import track
from ensemble.errors import MemberError
from ensemble_adapters.encoders.checkpoints import Checkpoint
from ensemble_adapters.encoders.network import Network
from ensemble_adapters.encoders.runtime import device, has_bfloat16
from ensemble_adapters.encoders.subwords import Index, Window

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_CHECKPOINTS = 120.0
#: The head and the marks start from nothing, so they learn faster than the pretrained layers.
_NEW_WEIGHTS_FACTOR = 10
_WARM_UP = 0.06
#: Subwords in a batch. A small corpus gets small batches, so that it still has enough updates.
_BATCH_RANGE = (256, 512)
_UPDATES_IN_EPOCH = 100
#: Users may give segments without their tokens, so the network must manage without them too.
_UPDATES_TO_ONE_WITHOUT_TOKENS = 5


class Examples(NamedTuple):
    """The windows, and for each segment its place in its token, its tag and its weight."""

    windows: Sequence[Window]
    places: Index
    targets: Index
    weights: NDArray[np.float32]


def fine_tune(
    network: Network, data: Examples, epochs: int, rate: float, seed: int, checkpoint: Checkpoint
) -> None:
    """Fit the network in place. A run that was resumed ends with the same weights."""
    network.to(device()).train()
    batches = list(_batches(data.windows, epochs, np.random.default_rng(seed)))
    pretrained = [each for each in network.encoder.parameters() if each.requires_grad]
    new = [*network.head.parameters(), *network.marks.parameters()]
    groups = [{"params": pretrained}, {"params": new}]
    optimiser = torch.optim.AdamW(groups, rate, (0.9, 0.98), 1e-6, fused=True)
    done = checkpoint.restore(network, optimiser)
    if done:
        logger.info("the encoder resumes after %d of its %d updates", done, len(batches))
    weights = data.weights / data.weights[data.weights > 0].mean()
    usual_weight = float(np.mean([weights[_segments(batch)].sum() for batch in batches]))
    saved_at = time.monotonic()
    for update, batch in enumerate(track(batches, "Fine-tuning the encoder", len(batches))):
        if update < done:
            continue
        places = data.places * (update % _UPDATES_TO_ONE_WITHOUT_TOKENS != 1)
        segments = _segments(batch)
        with (
            torch.random.fork_rng([0] if device().type == "cuda" else []),
            torch.autocast(device().type, torch.bfloat16, enabled=has_bfloat16()),
        ):
            torch.manual_seed(seed * len(batches) + update)
            logits = network(batch, places)
        targets = torch.from_numpy(data.targets[segments].clip(0)).to(device())
        losses = torch.nn.functional.cross_entropy(logits, targets, reduction="none")
        loss = losses @ torch.from_numpy(weights[segments]).to(device()) / usual_weight
        loss.backward()
        if not torch.nn.utils.clip_grad_norm_(pretrained + new, 1.0).isfinite():
            checkpoint.discard()
            raise MemberError(f"fine-tuning diverged: lower `learning_rate` from {rate}")
        progress = (update + 0.5) / len(batches)
        pace = min(progress / _WARM_UP, (1 - progress) / (1 - _WARM_UP))
        for group, factor in zip(optimiser.param_groups, (1, _NEW_WEIGHTS_FACTOR), strict=True):
            group["lr"] = rate * factor * pace
        optimiser.step()
        optimiser.zero_grad()
        logger.debug("update %d of %d: loss %.4f", update + 1, len(batches), loss.item())
        if time.monotonic() - saved_at >= _SECONDS_BETWEEN_CHECKPOINTS:
            checkpoint.save(network, optimiser, update + 1)
            saved_at = time.monotonic()


def _segments(batch: Sequence[Window]) -> Index:
    return np.concatenate([window.segments for window in batch])


def _batches(
    windows: Sequence[Window], epochs: int, rng: np.random.Generator
) -> Iterator[list[Window]]:
    """Batches of windows of like length, so that little work goes to padding."""
    lengths = np.array([len(window.ids) for window in windows])
    size = np.clip(lengths.sum() // _UPDATES_IN_EPOCH, *_BATCH_RANGE)
    for _ in range(epochs):
        batches: list[list[Window]] = [[]]
        for at in np.argsort(lengths + 3 * rng.random(len(lengths))):
            if batches[-1] and (len(batches[-1]) + 0.5) * lengths[at] > size:
                batches.append([])
            batches[-1].append(windows[at])
        yield from (batches[at] for at in rng.permutation(len(batches)))
