"""The state of a fine-tuning run, kept in the cache so that no work is lost to a kill."""

from __future__ import annotations

import logging
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, save_file

logger = logging.getLogger(__name__)

#: Past this, the runs that were used longest ago are removed.
MAX_BYTES = 4 * 1024**3

Tensors = dict[str, torch.Tensor]


class Checkpoint:
    """One run's files. Whatever goes wrong with them costs a warning, never the run."""

    def __init__(self, folder: Path | None, key: str) -> None:
        self._folder, self._key = folder, key

    def save(self, network: torch.nn.Module, optimiser: torch.optim.Optimizer, done: int) -> None:
        tensors = {f"network/{name}": value for name, value in network.state_dict().items()}
        for number, state in optimiser.state_dict()["state"].items():
            tensors |= {f"{number}/{name}": value for name, value in state.items()}
        self._write("running", tensors | {"run/done": torch.tensor(done)})

    def restore(self, network: torch.nn.Module, optimiser: torch.optim.Optimizer) -> int:
        """Take up the saved state, if there is one, and return the number of updates done."""
        parts: dict[str, Tensors] = defaultdict(dict)
        for key, value in self._read("running").items():
            part, name = key.split("/")
            parts[part][name] = value
        if not parts:
            return 0
        done = int(parts.pop("run")["done"])
        network.load_state_dict(parts.pop("network"))
        state = {int(number): values for number, values in parts.items()}
        optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
        return done

    def finish(self, weights: Tensors) -> None:
        """Keep the result, since the rest of the ensemble may yet be interrupted."""
        self._write("finished", weights)
        self.discard()

    def finished(self) -> Tensors:
        return self._read("finished")

    def discard(self) -> None:
        if self._folder:
            with suppress(OSError):
                self._path("running").unlink()

    def _path(self, stage: str) -> Path:
        assert self._folder is not None
        return self._folder / f"{self._key}.{stage}.safetensors"

    def _read(self, stage: str) -> Tensors:
        if self._folder is None or not self._path(stage).exists():
            return {}
        try:
            self._path(stage).touch()
            return load_file(self._path(stage))
        except (OSError, SafetensorError) as error:
            logger.warning("the checkpoint %s is ignored: %s", self._path(stage), error)
            return {}

    def _write(self, stage: str, tensors: Tensors) -> None:
        if self._folder is None:
            return
        path = self._path(stage)
        draft = path.with_suffix(".draft")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            save_file({name: value.contiguous() for name, value in tensors.items()}, draft)
            draft.replace(path)
        except (OSError, SafetensorError) as error:
            logger.warning("no checkpoint can be written to %s: %s", self._folder, error)
            self._folder = None
            with suppress(OSError):
                draft.unlink()
            return
        with suppress(OSError):
            _prune(self._folder, keep=path)


def _prune(folder: Path, keep: Path) -> None:
    size = 0
    for path in sorted(folder.iterdir(), key=lambda path: -path.stat().st_mtime):
        size += path.stat().st_size
        if size > MAX_BYTES and path != keep:
            path.unlink()
