"""Any of our taggers, a fitted ensemble included, as an NLTK tagger."""

from collections.abc import Iterable

from nltk.tag.api import TaggerI

from ensemble.members.base import Tagger
from ensemble.text import Sentence


class AsNltk(TaggerI):  # type: ignore[misc]
    """An NLTK `TaggerI` that gives one tag for each word, and None where the tagger abstains.

    Parameters
    ----------
    tagger
        Any member, or a fitted ensemble.

    Examples
    --------
    >>> from ensemble_adapters import NltkTagger
    >>> tagger = NltkTagger("tnt").fit([[("Dogs", "NOUN"), ("bark", "VERB")]])
    >>> AsNltk(tagger).tag(["Dogs", "bark"])
    [('Dogs', 'NOUN'), ('bark', 'VERB')]
    """

    def __init__(self, tagger: Tagger) -> None:
        self.tagger = tagger

    def tag(self, tokens: Iterable[str]) -> list[tuple[str, str | None]]:
        return self.tag_sents([tokens])[0]

    def tag_sents(self, sentences: Iterable[Iterable[str]]) -> list[list[tuple[str, str | None]]]:
        tagged = self.tagger.tag_all(map(Sentence.from_segments, sentences))
        return [list(zip(sentence.forms, sentence.tags, strict=True)) for sentence in tagged]
