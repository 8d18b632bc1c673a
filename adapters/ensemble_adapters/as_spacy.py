"""Any of our taggers, a fitted ensemble included, as the spaCy component "tagger_ensemble"."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

from spacy.language import Language
from spacy.parts_of_speech import IDS
from spacy.tokens import Token
from spacy.util import minibatch

from ensemble.errors import ModelError
from ensemble.members.base import Tagger
from ensemble.text import Sentence

_SAVED = "model.ensemble"


class SpacyComponent:
    """Sets `tag_`, `pos_` where the tag is universal, `token._.segments`, lemma and features.

    With `segment`, the tagger splits clitics itself, and each token gets the tag of its stem.
    """

    def __init__(self, model: str | None, segment: bool, allow_external: bool) -> None:
        self.model, self.segment, self.allow_external = model, segment, allow_external
        self._tagger: Tagger | None = None
        if not Token.has_extension("segments"):
            Token.set_extension("segments", default=())

    @property
    def tagger(self) -> Tagger:
        if self._tagger is None:
            from ensemble.members.base import load

            if self.model is None:
                raise ModelError("set the component's `tagger`, or give `model` in its config")
            self._tagger = load(self.model, allow_external=self.allow_external)
        return self._tagger

    @tagger.setter
    def tagger(self, tagger: Tagger) -> None:
        self._tagger = tagger

    def __call__(self, document: Any) -> Any:
        return next(self.pipe([document]))

    def pipe(self, documents: Iterable[Any], batch_size: int = 256) -> Iterator[Any]:
        for batch in minibatch(documents, batch_size):
            rows = [row for document in batch for row in _sentences(document)]
            given = [_as_sentence(row) for row in rows]
            raw = self.segment and self.tagger.takes_text
            outputs = self.tagger.tag_all(each.raw() if raw else each for each in given)
            for row, sentence, output in zip(rows, given, outputs, strict=True):
                _annotate(row, sentence, output)
            yield from batch

    def to_disk(self, path: str | Path, exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(parents=True, exist_ok=True)
        self.tagger.save(Path(path, _SAVED))

    def from_disk(self, path: str | Path, exclude: Iterable[str] = ()) -> Self:
        self.model, self._tagger = str(Path(path, _SAVED)), None
        return self


def _sentences(document: Any) -> Iterator[list[Any]]:
    spans = document.sents if document.has_annotation("SENT_START") else [document]
    return filter(None, ([token for token in span if not token.is_space] for span in spans))


def _as_sentence(tokens: list[Any]) -> Sentence:
    first = tokens[0].idx
    return Sentence(
        tokens[0].doc[tokens[0].i : tokens[-1].i + 1].text,
        tuple(token.idx - first for token in tokens),
        tuple(token.idx - first + len(token) for token in tokens),
        (1,) * len(tokens),
        tuple(token.text for token in tokens),
        (None,) * len(tokens),
    )


def _annotate(tokens: list[Any], sentence: Sentence, output: Sentence) -> None:
    from ensemble.alignment import project

    parts = {
        (start, end): tuple(zip(output.forms[first:last], output.tags[first:last], strict=True))
        for start, end, (first, last) in zip(
            output.starts, output.ends, output.segment_ranges, strict=True
        )
    }
    spans = zip(sentence.starts, sentence.ends, strict=True)
    for token, span, stem in zip(tokens, spans, project(sentence, output), strict=True):
        tag = None if stem is None else output.tags[stem]
        token._.segments = parts.get(span, ((token.text, tag),))
        if tag:
            token.tag_ = tag
            if tag in IDS:
                token.pos_ = tag
        if stem is not None and output.lemmas and output.lemmas[stem]:
            token.lemma_ = output.lemmas[stem]
        if stem is not None and output.features:
            token.set_morph(output.features[stem] or "")


@Language.factory(  # type: ignore[untyped-decorator]
    "tagger_ensemble",
    default_config={"model": None, "segment": True, "allow_external": False},
    assigns=["token.tag", "token.pos"],
)
def make_component(
    nlp: Language, name: str, model: str | None, segment: bool, allow_external: bool
) -> SpacyComponent:
    return SpacyComponent(model, segment, allow_external)
