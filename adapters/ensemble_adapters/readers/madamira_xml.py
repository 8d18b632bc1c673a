"""MADAMIRA's XML, from a file or from its server."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import Split, Word, words_of
from ensemble_adapters.readers import mada
from ensemble_adapters.readers.common import (
    NumberedLines,
    elements,
    has_root,
    join_marked,
    located,
)

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def recognises(head: Sequence[str]) -> bool:
    return has_root(head, "madamira_output") or has_root(head, "error_report")


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    for line, _, tokens in segments(lines, source):
        if tokens:
            yield located(tokens, source, line)


def segments(lines: NumberedLines, source: str) -> Iterator[tuple[int, str, list[Split]]]:
    """The line, id and tokens of each `out_seg`."""
    for line, element in elements(lines, source, ("out_seg", "error_report")):
        if element.tag == "error_report":
            cause = " ".join([element.get("error_type", ""), *"".join(element.itertext()).split()])
            raise InputError(f"MADAMIRA reports an error: {cause[:300]}", source, line)
        words = element.findall("word_info/word")
        if not all(word.get("word", "").strip() for word in words):
            raise InputError("a <word> has no `word` attribute", source, line)
        yield line, element.get("id", ""), [_token(word) for word in words]


def _token(word: "Element") -> Split:
    analyses = word.findall("analysis/morph_feature_set")
    found = analyses or word.findall("*/morph_feature_set")
    features = dict(found[0].attrib) if found else {}
    features["lex"] = features.get("lemma", "")
    surface = word.attrib["word"]
    forms = [tok.get("form0", "") for tok in word.findall("tokenized[@scheme='ATB']/tok")]
    token = mada.token(surface, features, guessed=not analyses)
    if "prc2" in features or len(forms) < 2 or not all(forms):
        return token
    # The clitic features were not requested, but the tokenisation was.
    stem = token.words[0]
    words = (Word(form, None) if "+" in form else stem._replace(form=form) for form in forms)
    return Split(surface, words_of(join_marked(words)))
