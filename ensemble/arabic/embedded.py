"""The Arabic model that comes with the package."""

import logging
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ensemble.members.base import Tagger, load
from ensemble.pipeline.ensemble import Ensemble
from ensemble.text.batch import Batch
from ensemble.text.spelling import choose_spelling, is_arabic, plain

logger = logging.getLogger(__name__)

PATH = Path(__file__).with_name("embedded.ensemble")

_SAMPLED_LINES, _SAMPLED_CHARACTERS = 50, 200
#: Arabic has the article on about a quarter of its words, and Persian and Urdu on under 1%.
_LEAST_WITH_ARTICLE = 0.03
_FEWEST_TO_TELL_LANGUAGES = 6


class ArabicEnsemble(Ensemble):
    """An ensemble that warns, once, when it is given text that is mostly not Arabic."""

    kind = "arabic-ensemble"
    _has_warned = False

    def predict_batch(self, batch: Batch) -> Batch:
        if not self._has_warned and _is_foreign(batch.texts):
            self._has_warned = True
            logger.warning(
                "the text is mostly not Arabic, and the embedded model knows only Arabic. For "
                "another language, train a model (`ensemble train GOLD --preset generic -o MODEL`) "
                "and give it with -m; for Buckwalter's transliteration, add --buckwalter"
            )
        return super().predict_batch(batch)


def _is_foreign(lines: Iterable[str]) -> bool:
    sample = " ".join(line[:_SAMPLED_CHARACTERS] for line in islice(lines, _SAMPLED_LINES))
    # Links and mentions are in Latin letters in any language.
    words = [word for word in sample.split() if word[0].isalpha() and "://" not in word]
    arabic = list(filter(is_arabic, words))
    if 2 * len(arabic) < len(words):
        return True
    if len(arabic) < _FEWEST_TO_TELL_LANGUAGES or choose_spelling("auto", arabic) == "arabic":
        return False
    # Arabic that is typed on a Persian keyboard has such letters too.
    with_article = sum(plain(word).startswith(("ال", "وال", "بال", "لل")) for word in arabic)
    return with_article < _LEAST_WITH_ARTICLE * len(arabic)


def default_model() -> Tagger:
    """The embedded model, which segments, tags and chunks raw Modern Standard Arabic.

    It takes no parameters and works offline. Each call loads it anew, so keep the result. It logs
    a warning if the text is mostly not Arabic. See docs/model-card.md.

    Examples
    --------
    >>> sentence = default_model().tag("فتح الطفل حقيبته")
    >>> sentence.tags
    ('VERB', 'NOUN', 'NOUN', 'PRON')
    >>> sentence.forms[2:]
    ('حقيبت', 'ه')
    """
    return load(PATH)
