"""Stanza: its downloaded models, local ones, or a small one trained on your gold."""

import json
import math
import os
import shlex
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any, Self

from ensemble.errors import ConfigError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath
from ensemble_adapters.batching import (
    Layer,
    Split,
    Word,
    by_kind,
    filled,
    head_offset,
    layer_list,
    only_layers,
    tag_text,
    tag_words,
    wants_tree,
)
from ensemble_adapters.child_training import trained_by
from ensemble_adapters.spellings import Spelling, speller

_SEGMENTERS = ("tokenize", "mwt")
_ANNOTATORS = ("pos", "lemma", "depparse")
_PROCESSORS = (*_SEGMENTERS, *_ANNOTATORS)
_RESOURCES = ("pretrain", "forward_charlm", "backward_charlm")
# A batch is padded to its longest word and sentence.
_MAX_LETTERS, _TRAINING_TOKENS = 60, 50
# Settings with which a checkpoint would reach for a file or a hub. Ours never have them.
_SELF_CONTAINED = {
    **dict.fromkeys(("bert_model", "charlm_forward_file", "charlm_backward_file")),
    **dict.fromkeys(("use_peft", "bert_finetune", "charlm", "pretrain"), False),
}


class StanzaTagger(Adapter):
    """Stanza's tokeniser, multiword expander, tagger, lemmatiser and parser.

    Parameters
    ----------
    language, package
        Which of the published models to use.
    folder
        Stanza's resource folder, or one with pos.pt and, as needed, tokenize.pt, mwt.pt, lemma.pt,
        depparse.pt, pretrain.pt, forward_charlm.pt and backward_charlm.pt.
    download
        Fetch the models that are absent.
    train, steps, hidden, seed
        Have `fit` make new models, in so many steps of 16 sentences, with layers of that width.
    segment
        Whether it splits raw text itself. If not, it only tags segments.
    batch_size, device
        The sentences that it tags at once, and PyTorch's name for where it does so.
    spelling
        What it is sent: "plain", "general", "as-is", "atb", "ptb" or "buckwalter".
    layers
        Which of "xpos", "features", "lemma", "head" and "relation" it gives. By default, all that
        a ready model has. A member that is trained learns only those named here.

    Examples
    --------
    >>> StanzaTagger("en", download=True, layers=["lemma"]).external
    "a download of PyTorch model files in Stanza's resource folder"
    >>> StanzaTagger(train=True, steps=500).trainable
    True
    """

    kind = "stanza"
    library = ("stanza", "stanza")
    path_options = ("folder",)
    option_ranges = dict.fromkeys(("steps", "hidden", "batch_size"), (1, math.inf))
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
        layers: Sequence[Layer] | None = None,
    ) -> None:
        if train and (folder or download):
            raise ConfigError("stanza: `train` makes new models, so drop `folder` and `download`")
        self.language, self.folder, self.package = language, folder, package
        self.download, self.layers = download, layer_list(layers)
        self.train, self.segment, self.steps, self.hidden = train, segment, steps, hidden
        self.seed, self.batch_size, self.device, self.spelling = seed, batch_size, device, spelling
        self.check_options()
        self._spell = speller(spelling)
        self.trainable, self.takes_text = train, segment
        self.tagset = None if train else "upos"

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        super().migrate(version, options, state)
        if version == 1 and not options.get("train"):  # Its ensemble has no use for a slow parser.
            options["layers"] = ["xpos"]

    @classmethod
    def requirement(cls) -> str | None:
        if (step := super().requirement()) or _has_downloads():
            return step
        return "has no model: set download = true, give `folder`, or set train = true"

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
            absent = [name for name in self._required() if name not in self._annotators()]
            return f"put {absent[0]}.pt in {self._root()}, or change `layers`" if absent else None
        if self._resources() and set(self._required()) <= set(self._annotators()):
            return None
        processors = ",".join([*_SEGMENTERS, *self._wanted()])
        arguments = f'"{self.language}", "{self._root()}", "{self.package}", "{processors}"'
        call = shlex.quote(f"import stanza; stanza.download({arguments})")
        return f"run `python -c {call}`, or set download = true"

    def _wanted(self) -> tuple[str, ...]:
        """Each annotator needs those before it."""
        if wants_tree(self.layers):
            return _ANNOTATORS
        return _ANNOTATORS[: 2 if "lemma" in (self.layers or ()) else 1]

    def _required(self) -> tuple[str, ...]:
        return ("pos",) if self.layers is None else self._wanted()

    def _annotators(self) -> list[str]:
        """The wanted ones whose models can be had."""
        return list(takewhile(self._has_model, self._wanted()))

    def _has_model(self, processor: str) -> bool:
        if self.train:
            return processor in self.models_
        if self._is_local():
            return (self._root() / f"{processor}.pt").is_file()
        folder = self._downloaded() / processor
        if processor == "pos":  # Stanza says best what is wrong with a package's name.
            return self.download or folder.is_dir()
        entry = self._resources().get(folder.parent.name, {})
        name = entry.get("packages", {}).get(self.package, {}).get(processor, self.package)
        if name == "identity":  # A language without inflection needs no lemmatiser.
            return True
        listed = name in entry.get(processor, ())
        return listed and (self.download or (folder / f"{name}.pt").is_file())

    def _resources(self) -> dict[str, Any]:
        """Stanza's index of its models."""
        try:
            return dict(json.loads((self._root() / "resources.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _root(self) -> Path:
        if self.folder:
            return Path(self.folder)
        from stanza.resources.common import DEFAULT_MODEL_DIR

        return Path(DEFAULT_MODEL_DIR)

    def _downloaded(self) -> Path:
        from stanza.models.common.constant import lang_to_langcode

        resources, code = self._resources(), self.language.strip().lower()
        if code not in resources:
            with suppress(ValueError):
                code = str(lang_to_langcode(self.language))
        return self._root() / str(resources.get(code, {}).get("alias", code))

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
        layers = options["layers"] = list(self.layers or ())
        module = "ensemble_adapters.stanza_training"
        with trained_by(
            module, sentences, self._spell, _TRAINING_TOKENS, options, layers
        ) as folder:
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
            if self.download and not self._resources():
                from stanza.resources.common import download_resources_json

                download_resources_json(str(self._root()))
            return self._open(self._root(), package=self.package, download_method=method)
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            (scratch / "resources.json").write_text("{}")
            if self.train:
                self._write_models(scratch)
            files = {path.stem: str(path) for path in Path(self.folder or scratch).glob("*.pt")}
            annotators = self._annotators()
            wanted = [*(_SEGMENTERS if self.segment else ()), *annotators]
            paths = {f"{name}_model_path": files[name] for name in wanted if name in files}
            shared = [name for name in _RESOURCES if name in files]
            paths |= {f"{user}_{name}_path": files[name] for user in annotators for name in shared}
            if "forward_charlm" in files:
                paths["tokenize_forward_charlm_path"] = files["forward_charlm"]
            return self._open(scratch, download_method=None, allow_unknown_language=True, **paths)

    def _write_models(self, folder: Path) -> None:
        import torch

        self.require_fitted("models_")
        for name in self.models_.keys() & _PROCESSORS:
            checkpoint = _convert(self.models_[name], _to_tensor)
            checkpoint["config"].update(_SELF_CONTAINED)
            checkpoint.pop("contextual", None)  # A lemmatiser's classifiers name files too.
            torch.save(checkpoint, folder / f"{name}.pt")

    def _open(self, root: Path, **options: Any) -> Any:
        import stanza

        return stanza.Pipeline(
            self.language,
            dir=str(root),
            # Stanza adds the expander where there is one.
            processors=",".join(["tokenize", *self._annotators()]),
            tokenize_pretokenized=not self.segment,
            tokenize_no_ssplit=True,
            tokenize_max_seqlen=100_000,  # Past this, where it cuts would depend on the batch.
            pos_batch_size=self.batch_size,
            device=self.device,
            logging_level="ERROR",
            **options,
        )

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        outputs = by_kind(
            sentences,
            lambda raw: tag_text(raw, self._split, self._spell),
            lambda given: tag_words(given, self._tag, self._spell),
        )
        return only_layers(outputs, self.layers)

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        pipeline = self._pipeline()
        import stanza

        document = stanza.Document(
            [
                [{"id": (n,), "text": word[:_MAX_LETTERS]} for n, word in enumerate(piece, 1)]
                for piece in pieces
            ]
        )
        tagged = pipeline(document, processors=_ANNOTATORS).sentences
        for piece, sentence in zip(pieces, tagged, strict=True):
            yield [_word(*pair) for pair in zip(piece, sentence.words, strict=True)]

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


def _has_downloads() -> bool:
    """Whether its resource folder has a tagger. Stanza is slow to import, so that comes last."""

    def has_tagger(root: Path) -> bool:
        return (root / "resources.json").is_file() and any(root.glob("*/pos/*.pt"))

    if chosen := os.environ.get("STANZA_RESOURCES_DIR"):
        return has_tagger(Path(chosen))
    usual = [Path.home() / "stanza_resources"]
    with suppress(ImportError):
        from platformdirs import user_cache_path

        usual += user_cache_path("stanza", "StanfordNLP").glob("*/resources")
    return any(map(has_tagger, usual)) and has_tagger(StanzaTagger()._root())


def _word(form: str, word: Any) -> Word:
    lemma = filled(word.lemma) if len(form) <= _MAX_LETTERS else None
    offset = head_offset(word.id, word.head)
    return Word(form, word.upos, word.xpos, filled(word.feats), lemma, offset, filled(word.deprel))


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
