"""Stanza: its downloaded models, local ones, or a small one trained on your gold."""

import os
import shlex
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from ensemble.errors import ConfigError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, require_positive
from ensemble_adapters.batching import Split, Word, by_kind, tag_text, tag_words
from ensemble_adapters.child_training import trained_by
from ensemble_adapters.spellings import Spelling, speller

_PROCESSORS = ("tokenize", "mwt", "pos")
_RESOURCES = ("pretrain", "forward_charlm", "backward_charlm")
# A batch is padded to its longest word and sentence.
_MAX_LETTERS, _TRAINING_TOKENS = 60, 50
# Settings with which a checkpoint would reach for a file or a hub. Ours never have them.
_SELF_CONTAINED = {
    **dict.fromkeys(("bert_model", "charlm_forward_file", "charlm_backward_file")),
    **dict.fromkeys(("use_peft", "bert_finetune", "charlm", "pretrain"), False),
}


class StanzaTagger(Adapter):
    """Stanza's tokeniser, multiword expander and tagger.

    `folder` is Stanza's resource folder, or one with pos.pt and, as needed, tokenize.pt, mwt.pt,
    pretrain.pt, forward_charlm.pt and backward_charlm.pt. With `train`, `fit` makes the models.
    """

    kind = "stanza"
    library = ("stanza", "stanza")
    path_options = ("folder",)
    models_: dict[str, Any]

    def __init__(
        self,
        language: str = "ar",
        folder: FilePath | None = None,
        *,
        package: str = "default",
        download: bool = False,
        train: bool = False,
        segment: bool = True,
        steps: int = 2000,
        hidden: int = 128,
        seed: int = 0,
        batch_size: int = 250,
        device: str = "cpu",
        spelling: Spelling = "plain",
    ) -> None:
        if train and (folder or download):
            raise ConfigError("stanza: `train` makes new models, so drop `folder` and `download`")
        require_positive(steps=steps, hidden=hidden, batch_size=batch_size)
        self.language, self.folder, self.package, self.download = (
            language,
            folder,
            package,
            download,
        )
        self.train, self.segment, self.steps, self.hidden = train, segment, steps, hidden
        self.seed, self.batch_size, self.device, self.spelling = seed, batch_size, device, spelling
        self._spell = speller(spelling)
        self.trainable, self.takes_text = train, segment
        self.tagset = None if train else "upos"

    @property
    def external(self) -> str | None:
        # PyTorch files are pickles, and how safely they are read is up to Stanza's release.
        place = os.fspath(self.folder or "Stanza's resource folder")
        verb = "a download of" if self.download else "the"
        return None if self.train else f"{verb} PyTorch model files in {place}"

    def missing(self) -> str | None:
        if (step := super().missing()) or self.train or self.download:
            return step
        if self._is_local():
            if self.segment and not (self._root() / "tokenize.pt").is_file():
                return f"put tokenize.pt in {self._root()}, or set segment = false"
            return None
        if (self._root() / "resources.json").is_file() and (self._downloaded() / "pos").is_dir():
            return None
        arguments = f'"{self.language}", "{self._root()}", "{self.package}", "tokenize,mwt,pos"'
        call = shlex.quote(f"import stanza; stanza.download({arguments})")
        return f"run `python -c {call}`, or set download = true"

    def _root(self) -> Path:
        if self.folder:
            return Path(self.folder)
        from stanza.resources.common import DEFAULT_MODEL_DIR

        return Path(DEFAULT_MODEL_DIR)

    def _downloaded(self) -> Path:
        from stanza.models.common.constant import lang_to_langcode

        try:
            return self._root() / str(lang_to_langcode(self.language))
        except ValueError:
            return self._root() / self.language

    def _is_local(self) -> bool:
        return bool(self.folder) and (self._root() / "pos.pt").is_file()

    def model_files(self) -> Iterable[FilePath]:
        if self.train:
            return ()
        self._require_usable()
        if self._is_local():
            return sorted(self._root().glob("*.pt"))
        if self.download:
            self._pipeline()
        return [self._downloaded() / name for name in (*_PROCESSORS, *_RESOURCES)]

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        if not self.train:
            return self
        self._require_usable()
        self.close()
        import torch

        options = {n: getattr(self, n) for n in ("steps", "hidden", "segment", "seed", "device")}
        module = "ensemble_adapters.stanza_training"
        with trained_by(module, sentences, self._spell, _TRAINING_TOKENS, options) as folder:
            self.models_ = {
                path.stem: _convert(torch.load(path, "cpu", weights_only=True), _to_array)
                for path in sorted(folder.glob("*.pt"))
            }
        return self

    def _pipeline(self) -> Any:
        return self._live("pipeline", self._load)

    def _load(self) -> Any:
        if not self.train and not self._is_local():
            method = "reuse_resources" if self.download else None
            return self._open(self._root(), package=self.package, download_method=method)
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            (scratch / "resources.json").write_text("{}")
            if self.train:
                self._write_models(scratch)
            files = {path.stem: str(path) for path in Path(self.folder or scratch).glob("*.pt")}
            wanted = _PROCESSORS if self.segment else ("pos",)
            paths = {f"{name}_model_path": files[name] for name in wanted if name in files}
            paths |= {f"pos_{name}_path": files[name] for name in _RESOURCES if name in files}
            if "forward_charlm" in files:
                paths["tokenize_forward_charlm_path"] = files["forward_charlm"]
            return self._open(scratch, download_method=None, allow_unknown_language=True, **paths)

    def _write_models(self, folder: Path) -> None:
        import torch

        self.require_fitted("models_")
        for name in self.models_.keys() & _PROCESSORS:
            checkpoint = _convert(self.models_[name], _to_tensor)
            checkpoint["config"].update(_SELF_CONTAINED)
            torch.save(checkpoint, folder / f"{name}.pt")

    def _open(self, root: Path, **options: Any) -> Any:
        import stanza

        return stanza.Pipeline(
            self.language,
            dir=str(root),
            processors="tokenize,pos",  # Stanza adds the expander where there is one.
            tokenize_pretokenized=not self.segment,
            tokenize_no_ssplit=True,
            tokenize_max_seqlen=100_000,  # Past this, where it cuts would depend on the batch.
            pos_batch_size=self.batch_size,
            device=self.device,
            logging_level="ERROR",
            **options,
        )

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return by_kind(
            sentences,
            lambda raw: tag_text(raw, self._split, self._spell),
            lambda given: tag_words(given, self._tag, self._spell),
        )

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        pipeline = self._pipeline()
        import stanza

        document = stanza.Document(
            [
                [{"id": (n,), "text": word[:_MAX_LETTERS]} for n, word in enumerate(piece, 1)]
                for piece in pieces
            ]
        )
        tagged = pipeline(document, processors="pos").sentences
        for piece, sentence in zip(pieces, tagged, strict=True):
            yield [
                Word(form, word.upos, word.xpos)
                for form, word in zip(piece, sentence.words, strict=True)
            ]

    def _split(self, texts: list[str]) -> Iterator[list[Split]]:
        documents = self._pipeline().bulk_process(texts, processors="tokenize")
        tokens = [
            [_token(text, token) for sentence in document.sentences for token in sentence.tokens]
            for text, document in zip(texts, documents, strict=True)
        ]
        pieces = [[form for _, forms in row for form in forms] for row in tokens if row]
        words = (word for piece in self._tag(pieces) for word in piece)
        for row in tokens:
            yield [Split(surface, [next(words) for _ in forms]) for surface, forms in row]


def _token(text: str, token: Any) -> tuple[str, list[str]]:
    surface = text[token.start_char : token.end_char]
    return surface, [word.text for word in token.words] if len(token.words) > 1 else [surface]


def _convert(value: Any, leaf: Callable[[Any], Any]) -> Any:
    if isinstance(value, Mapping):
        return {key: _convert(item, leaf) for key, item in value.items()}
    if isinstance(value, list | tuple):
        items = [_convert(item, leaf) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return leaf(value)


def _to_array(value: Any) -> Any:
    return value.numpy() if hasattr(value, "numpy") else value


def _to_tensor(value: Any) -> Any:
    import numpy as np
    import torch

    return torch.tensor(value) if isinstance(value, np.ndarray) else value
