"""Training sets in the files that spaCy and Hugging Face train on. An untagged word is masked."""

import json
import logging
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TextIO

from ensemble.errors import UnavailableError
from ensemble.formats.conllu_rows import MISC, parse_rows
from ensemble.formats.json_values import json_line
from ensemble.formats.tag_shapes import UNIVERSAL_TAGS
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

#: The class number that PyTorch's loss passes over.
MASKED = -100
#: In MISC, it marks a word whose features are unknown, since `_` in FEATS says that it has none.
MASKED_FEATURES = "Masked=Feats"

_FEATURES = re.compile(r"(?:[^=|]+=[^=|]+(?:\||\Z))*")


def _with_some_tag(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """A batch of wholly masked sentences would have no loss to learn from."""
    dropped = 0
    for sentence in sentences:
        if any(sentence.tags):
            yield sentence
        else:
            dropped += 1
    if dropped:
        logger.info("left out of the training set: %d sentence(s) with no tag", dropped)


def write_records(sentences: Iterable[Sentence], records: TextIO, names: TextIO) -> None:
    """JSON Lines with `tokens`, `tags` and `labels`, and the list of the labels' names."""
    seen: set[str | None] = set()
    # Class numbers depend on all the tags, so the records wait on disk for the last.
    with tempfile.TemporaryFile("w+", encoding="ascii") as waiting:
        for sentence in _with_some_tag(sentences):
            seen.update(sentence.tags)
            waiting.write(json.dumps([sentence.forms, sentence.tags]) + "\n")
        used = set(filter(None, seen))
        # With the whole tagset, all exports have the same numbers.
        labels = sorted(UNIVERSAL_TAGS if used <= UNIVERSAL_TAGS else used)
        numbers = {label: number for number, label in enumerate(labels)}
        waiting.seek(0)
        for tokens, tags in map(json.loads, waiting):
            classes = [numbers.get(tag, MASKED) for tag in tags]
            records.write(json_line({"tokens": tokens, "tags": tags, "labels": classes}))
    names.write(json_line(labels))


def require_spacy() -> None:
    from importlib.util import find_spec

    if find_spec("spacy") is None:
        raise UnavailableError("writing a .spacy file needs spaCy: pip install spacy")


def doc_bin(sentences: Iterable[Sentence]) -> bytes:
    """A spaCy `DocBin` with a document for each sentence, and a token for each segment."""
    require_spacy()
    from spacy.tokens import Doc, DocBin
    from spacy.vocab import Vocab

    vocabulary, with_features = Vocab(), DocBin()
    # If no word turns out to have features, their masks need not hide the tags.
    without_features = DocBin()
    for sentence in _with_some_tag(sentences):
        document = Doc(vocabulary, **_annotation(sentence))
        features = sentence.layer("features") or [None] * len(document)
        if any(features):
            without_features = None
        elif without_features is not None:
            without_features.add(document)
        # The morphologizer learns a tag and its features as one class, so it needs both or neither.
        for word, value, masked in zip(document, features, _masked_features(sentence), strict=True):
            if masked:
                word.pos_ = ""
            elif word.tag_ and value and _FEATURES.fullmatch(value):
                word.set_morph(value)
        with_features.add(document)
    return bytes((with_features if without_features is None else without_features).to_bytes())


def _annotation(sentence: Sentence) -> dict[str, Any]:
    """To spaCy, an empty string is a missing value, which its losses pass over."""
    tags = [tag or "" for tag in sentence.tags]
    fields: dict[str, Any] = {
        "words": [form or "_" for form in sentence.forms],
        "spaces": _spaces(sentence),
        "tags": tags,
        "pos": [tag if tag in UNIVERSAL_TAGS else "" for tag in tags],
    }
    if lemmas := sentence.layer("lemma"):
        fields["lemmas"] = [lemma or "" for lemma in lemmas]
    heads, relations = sentence.layer("head"), sentence.layer("relation")
    if (
        heads
        and relations
        and all(relations)
        and all(head in range(len(tags) + 1) for head in heads)
    ):
        fields["heads"] = [head - 1 if head else at for at, head in enumerate(heads)]
        fields["deps"] = [
            name if head else "ROOT" for head, name in zip(heads, relations, strict=True)
        ]
    else:
        fields["sent_starts"] = [at == 0 for at in range(len(tags))]
    return fields


def _masked_features(sentence: Sentence) -> list[bool]:
    cells: Sequence[str | None] = sentence.misc or [None] * len(sentence.forms)
    if sentence.rows and not sentence.misc and MASKED_FEATURES in "".join(sentence.rows):
        cells = parse_rows(sentence.rows).column(MISC)
    return [MASKED_FEATURES in (cell or "") for cell in cells]


def _spaces(sentence: Sentence) -> list[bool]:
    """spaCy tokenises the text again to train, and splits off punctuation but never a clitic."""
    forms = sentence.forms
    spaces = [True] * (len(forms) - 1) + [False]
    bounds = pairwise(zip(sentence.starts, sentence.ends, sentence.segment_ranges, strict=True))
    for (_, end, (_, last)), (start, _, _) in bounds:
        if end == start and 0 < last < len(forms):
            spaces[last - 1] = all(
                any(map(str.isalnum, form)) for form in forms[last - 1 : last + 1]
            )
    return spaces
