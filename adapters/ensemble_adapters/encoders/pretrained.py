"""Opens a pretrained model by its name on the Hugging Face hub, or from a folder."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ensemble.errors import ConfigError, UnavailableError
from ensemble_adapters.base import Adapter, FilePath, absent_file, absent_library
from ensemble_adapters.encoders.subwords import MIN_WINDOW

#: Few sentences are longer, and attention costs more with the square of it.
_WINDOW = 256
#: RoBERTa's family numbers its positions from after the padding token.
_UNUSED_POSITIONS = 2
_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)


class PretrainedAdapter(Adapter):
    """A member that names a pretrained model."""

    library = ("transformers", "transformers")
    path_options = ("folder",)
    gives_scores = True
    keeps_offsets = True
    worth_caching = True

    def __init__(self, model: FilePath | None, folder: FilePath | None) -> None:
        if (model is None) == (folder is None):
            raise ConfigError(f"{self.kind} needs either `model` or `folder`")
        self.model, self.folder = model, folder
        self.source = os.path.expanduser(folder or model or "")
        if not self.source:
            raise ConfigError(f"{self.kind}: the name of the pretrained model is empty")

    @classmethod
    def requirement(cls) -> str | None:
        return absent_library(("torch", "transformers")) or super().requirement()

    def missing(self) -> str | None:
        if step := self.requirement():
            return step
        if self.folder is None and _HUB_NAME.fullmatch(self.source):
            return None
        return absent_file(self.source, "the folder", "give one that save_pretrained() wrote")


class Vocabulary(NamedTuple):
    """The arguments of `Subwords`."""

    description: bytes
    unknown: int
    window: int


class Pretrained:
    """A model's settings, and on request its tokenizer and weights. Its own code is never run."""

    def __init__(self, name: str, download: bool = True) -> None:
        import transformers

        self.name = name
        self._download = download
        self.config = self._open(transformers.AutoConfig.from_pretrained)
        require_text_encoder(self.config, name)

    def revision(self) -> str:
        """The commit of the hub at which the model is cached."""
        from huggingface_hub import try_to_load_from_cache

        path = try_to_load_from_cache(self.name, "config.json")
        return os.path.basename(os.path.dirname(path)) if isinstance(path, str) else ""

    def vocabulary(self) -> Vocabulary:
        import transformers

        def load(name: str, **options: Any) -> Any:
            tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
            # Without its files, transformers makes a tokenizer of little but the special tokens.
            empty = len(tokenizer) < 2 * len(tokenizer.all_special_ids)
            if empty or not hasattr(tokenizer, "backend_tokenizer"):
                raise ValueError("it has no tokenizer that the library `tokenizers` can read")
            return tokenizer

        tokenizer = self._open(load)
        positions = getattr(self.config, "max_position_embeddings", -1)
        window = min(_WINDOW, positions - _UNUSED_POSITIONS) if positions > 0 else _WINDOW
        if window < MIN_WINDOW:
            raise ConfigError(f"{self.name} reads {window} subwords at once, not {MIN_WINDOW}")
        description = tokenizer.backend_tokenizer.to_str().encode()
        return Vocabulary(description, tokenizer.unk_token_id or 0, window)

    def encoder(self, layers: int) -> Any:
        """The encoder in float32, cut to its first layers."""
        import transformers

        from ensemble_adapters.encoders.runtime import device

        config = self.config
        if layers < config.num_hidden_layers:
            if getattr(config, "layer_types", None):
                config.layer_types = config.layer_types[:layers]
            config.num_hidden_layers = layers
        for name in ("attention_probs_dropout_prob", "attention_dropout"):
            if hasattr(config, name):  # Drawing so many random numbers is slow.
                setattr(config, name, 0.0)
        # On a CPU, the fused kernel takes five times as long over the gradients of short sentences.
        options = {"attn_implementation": "eager"} if device().type == "cpu" else {}
        return self._weights(transformers.AutoModel, "its weights", **options)

    def classifier(self) -> Any:
        """The encoder with its trained head, in float32."""
        import transformers

        return self._weights(transformers.AutoModelForTokenClassification, "a head that tags words")

    def _weights(self, loader: Any, what: str, **options: Any) -> Any:
        import torch

        options |= {"config": self.config, "dtype": torch.float32, "output_loading_info": True}
        model, report = self._open(loader.from_pretrained, **options)
        if absent := sorted(key for key in report["missing_keys"] if "pooler" not in key):
            raise ConfigError(f"{self.name} lacks {what}: it has no {absent[0]}")
        return model

    def _open(self, load: Callable[..., Any], **options: Any) -> Any:
        """What is on this machine is used without asking the hub."""
        is_folder = os.path.isdir(self.name)
        with _quiet():
            for local in (True, False) if self._download and not is_folder else (True,):
                try:
                    return load(
                        self.name, local_files_only=local, trust_remote_code=False, **options
                    )
                except Exception as error:
                    cause = (str(error).strip() or repr(error)).splitlines()[0]
        if is_folder:
            raise UnavailableError(f"the folder {self.name} has no usable model: {cause}")
        if not self._download:
            raise UnavailableError(f"{self.name} is neither a folder nor in the Hugging Face cache")
        raise UnavailableError(f"{self.name} is no folder, and the hub did not give it: {cause}")


def require_text_encoder(config: Any, name: str) -> None:
    import transformers

    known = type(config) in transformers.MODEL_FOR_TOKEN_CLASSIFICATION_MAPPING
    if not known or getattr(config, "is_encoder_decoder", False):
        raise ConfigError(
            f"{name} is a {config.model_type} model, not an encoder of text such as BERT or XLM-R"
        )


@contextmanager
def _quiet() -> Iterator[None]:
    """Transformers would list each weight that the dropped layers and heads leave unused."""
    from transformers.utils import logging

    level, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(level)
        if bars:
            logging.enable_progress_bar()
