"""A ready Hugging Face model that labels words, such as CAMeLBERT POS."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ensemble.taggers.neural.examples import with_scores
from ensemble.text import Sentence
from ensemble_adapters.base import FilePath
from ensemble_adapters.encoders.pretrained import Pretrained, PretrainedAdapter
from ensemble_adapters.encoders.subwords import Subwords, Window


class TokenClassifierTagger(PretrainedAdapter):
    """A token-classification model as it was published. It needs the extra `transformers`.

    Each word gets the label and the probabilities of its first subword.

    Parameters
    ----------
    model : str or path
        A name on the Hugging Face hub, from which it is downloaded once, or a folder.
    folder : path, optional
        Instead of `model`: a folder, which a configuration gives relative to its own file.
    whole_tokens : bool, default False
        True for a model that was trained on words with their clitics attached, as CAMeLBERT was.
        It is then shown tokens instead of segments, and votes on each token's stem.
    tagset : str, optional
        The name of its labels' tagset. By default an ensemble recognises it, or learns a map.

    Examples
    --------
    >>> from ensemble_adapters import TokenClassifierTagger
    >>> name = "CAMeL-Lab/bert-base-arabic-camelbert-msa-pos-msa"
    >>> tagger = TokenClassifierTagger(name, whole_tokens=True, tagset="mada")
    >>> tagger.scheme
    'unsplit'
    >>> tagger.tag("قرأ الولد كتابه").tags  # doctest: +SKIP
    """

    kind = "token-classifier"

    def __init__(
        self,
        model: FilePath | None = None,
        *,
        folder: FilePath | None = None,
        whole_tokens: bool = False,
        tagset: str | None = None,
    ) -> None:
        super().__init__(model, folder)
        self.whole_tokens = whole_tokens
        self.tagset = tagset
        if whole_tokens:
            self.takes_text, self.takes_segments, self.scheme = True, False, "unsplit"

    @property
    def external(self) -> str:
        return f"the Hugging Face model {self.source}, which it would download or read"

    def model_files(self) -> Iterable[FilePath]:
        return [self.source] if Path(self.source).is_dir() else []

    def fingerprint(self) -> str:
        """A model of the hub is known by its revision."""
        own = super().fingerprint()
        if Path(self.source).is_dir():
            return own
        return f"{own}-{self._live('revision', lambda: Pretrained(self.source).revision())}"

    def _start(self) -> tuple[Subwords, Any, tuple[str, ...]]:
        from ensemble_adapters.encoders.runtime import device

        base = Pretrained(self.source)
        labels = tuple(str(label) for _, label in sorted(base.config.id2label.items()))
        return Subwords(*base.vocabulary()), base.classifier().to(device()), labels

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        subwords, model, labels = self._live("model", self._start)
        import torch

        from ensemble.text.tokeniser import tokenise
        from ensemble_adapters.encoders.runtime import probabilities

        def logits_of(group: Sequence[Window], length: int) -> list[Any]:
            (window,) = group
            ids = torch.from_numpy(window.ids[None]).to(model.device)
            logits = model(input_ids=ids, attention_mask=torch.ones_like(ids)).logits
            return [logits[0, window.firsts.tolist()]]

        split = [tokenise(each) if each.is_raw else each for each in sentences]
        return with_scores(
            split, labels, probabilities(logits_of, subwords.windows(split), len(labels))
        )
