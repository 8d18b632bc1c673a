"""A pretrained encoder under a linear head, and its weights as plain arrays."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ensemble.errors import ModelError
from ensemble_adapters.encoders.pretrained import require_text_encoder
from ensemble_adapters.encoders.runtime import device, has_bfloat16
from ensemble_adapters.encoders.subwords import Index, Window

#: A segment's place in its token: unknown, alone, first, last or inside.
_PLACES = 5
_HEAD_DROPOUT = 0.1
#: Settings by which transformers would fetch or import code.
_CODE_SETTINGS = ("auto_map", "implementation", "quantization", "custom_pipelines", "kernel")

#: Whole numbers and, for each row, what one of them is worth.
Embeddings = tuple[NDArray[np.int8], NDArray[np.float32]]


class Network(torch.nn.Module):  # type: ignore[misc]
    """Tags a segment by the states of its first and last subword.

    The table of subwords is most of a multilingual encoder. It is frozen, and stays outside torch
    in a byte for each number. A learned mark tells each subword its segment's place in the token.
    """

    def __init__(self, encoder: Any, embeddings: Embeddings, labels: int) -> None:
        super().__init__()
        self.encoder = encoder
        self.encoder.set_input_embeddings(torch.nn.Identity())
        if getattr(encoder, "pooler", None) is not None:
            encoder.pooler = None
        self.embeddings = embeddings
        with torch.random.fork_rng([]):
            self.marks = torch.nn.Embedding(_PLACES, embeddings[0].shape[1], padding_idx=0)
            self.head = torch.nn.Linear(2 * encoder.config.hidden_size, labels)
        for weights in (self.marks.weight, self.head.weight, self.head.bias):
            torch.nn.init.zeros_(weights)

    def forward(self, windows: Sequence[Window], places: Index) -> torch.Tensor:
        """A row of logits for each segment that the windows answer for."""
        both = self._ends(windows, places, max(len(window.ids) for window in windows))
        with torch.autocast(both.device.type, enabled=False):
            logits: torch.Tensor = self.head(torch.dropout(both, _HEAD_DROPOUT, self.training))
        return logits

    def logits_of_each(
        self, places: Index, windows: Sequence[Window], length: int
    ) -> Iterator[torch.Tensor]:
        """For tagging. The head takes each window alone, so that its sums have one order."""
        sizes = [len(window.segments) for window in windows]
        return (self.head(own.clone()) for own in self._ends(windows, places, length).split(sizes))

    def _ends(self, windows: Sequence[Window], places: Index, length: int) -> torch.Tensor:
        """The states of each segment's first and last subword, side by side."""
        filled = np.arange(length) < np.array([len(window.ids) for window in windows])[:, None]
        ids, marks = np.zeros((2, *filled.shape), np.intp)
        owners = np.concatenate([window.owners for window in windows])
        ids[filled] = np.concatenate([window.ids for window in windows])
        marks[filled] = places[owners] * (owners >= 0)

        def tensor(array: NDArray[Any]) -> torch.Tensor:
            return torch.from_numpy(array).to(self.head.weight.device)

        numbers, scales = self.embeddings
        vectors = tensor(numbers[ids] * scales[ids]) + self.marks(tensor(marks))
        states = self.encoder(
            inputs_embeds=vectors.to(self.marks.weight.dtype),
            attention_mask=tensor(filled.astype(np.int64)),
        ).last_hidden_state
        rows = tensor(np.arange(len(windows)).repeat([len(each.firsts) for each in windows]))
        firsts = states[rows, tensor(np.concatenate([window.firsts for window in windows]))]
        lasts = states[rows, tensor(np.concatenate([window.lasts for window in windows]))]
        return torch.cat([firsts, lasts], dim=1).float()

    def weights(self) -> dict[str, torch.Tensor]:
        """What was learned, in bfloat16, which halves the file."""
        return {name: each.to("cpu", torch.bfloat16) for name, each in self.named_parameters()}

    def settings(self) -> str:
        return json.dumps(_without_code(json.loads(self.encoder.config.to_json_string(False))))

    @classmethod
    def on(cls, encoder: Any, labels: int) -> Network:
        """A network to be trained. It takes over the encoder."""
        return cls(encoder, quantised_embeddings(encoder), labels)

    @classmethod
    def rebuild(
        cls, settings: str, embeddings: Embeddings, arrays: Mapping[str, NDArray[np.int16]]
    ) -> Network:
        """The network of a saved model. Only architectures that transformers has are built."""
        import transformers
        from transformers.initialization import no_init_weights

        config = transformers.AutoConfig.for_model(**_without_code(json.loads(settings)))
        require_text_encoder(config, "its encoder")
        with no_init_weights():
            encoder = transformers.AutoModel.from_config(
                config, trust_remote_code=False, dtype=torch.float32
            )
        network = cls(encoder, embeddings, len(arrays["head.bias"]))
        shapes = {name: each.shape for name, each in network.named_parameters()}
        if shapes != {name: array.shape for name, array in arrays.items()}:
            release = f"transformers {transformers.__version__}"
            raise ModelError(f"the encoder's weights do not fit its architecture in {release}")
        with warnings.catch_warnings(action="ignore"):  # Torch warns of read-only arrays.
            weights = {name: torch.from_numpy(each) for name, each in arrays.items()}
        # The weights stay in the arrays' own memory, which worker processes share.
        weights = {name: each.view(torch.bfloat16) for name, each in weights.items()}
        network.load_state_dict(weights, strict=False, assign=True)
        network.eval().requires_grad_(False).to(device())
        (network.head if has_bfloat16() else network).float()
        return network


def as_arrays(weights: Mapping[str, torch.Tensor]) -> dict[str, NDArray[np.int16]]:
    """The bits of bfloat16 weights, for which NumPy has no type."""
    return {name: weights[name].detach().view(torch.int16).numpy() for name in sorted(weights)}


def quantised_embeddings(encoder: Any) -> Embeddings:
    table = encoder.get_input_embeddings().weight.detach().float().numpy()
    scales = np.maximum(table.max(axis=1), -table.min(axis=1)).clip(1e-12)[:, None] / 127
    numbers = np.empty(table.shape, np.int8)
    for start in range(0, len(table), 4096):  # At once, it would take gigabytes.
        rows = slice(start, start + 4096)
        numbers[rows] = np.rint(table[rows] / scales[rows])
    return numbers, scales


def _without_code(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _without_code(value) if isinstance(value, dict) else value
        for name, value in settings.items()
        if not name.startswith("_") and not any(word in name for word in _CODE_SETTINGS)
    }
