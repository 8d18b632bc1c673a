"""How often a string is the stem of an Arabic noun or verb in unlabelled text."""

from collections import Counter
from collections.abc import Mapping

from ensemble.knowledge.counts import Counts
from ensemble.knowledge.vocabulary import pack
from ensemble.members.base import TrainingContext

_ARTICLES = ("ال", "وال", "بال", "لل")
_PRONOUNS = ("ه", "ها", "هم")
#: How the end of a noun is written before a pronoun.
_BOUND_ENDINGS = {"ة": "ت", "ى": "ا", "ء": "ئؤ"}


class StemCounts(Counts):
    """Counts of what follows an article or comes before a pronoun, for a segmenter.

    A stem such as بضاعت never stands alone, so counts of whole tokens favour ب + ضاعت + ي.
    البضاعة shows that it is a word.
    """

    kind = "stem-counts"

    def prepare(self, context: TrainingContext) -> None:
        from ensemble.knowledge.unlabelled import Unlabelled

        self.check_options()
        stems = _stems(Unlabelled.of(context, self).token_counts).most_common(self.vocabulary)
        self.words_ = pack([stem for stem, _ in stems])
        self.magnitudes_ = bytes(count.bit_length() for _, count in stems)


def _stems(tokens: Mapping[str, int]) -> Counter[str]:
    stems: Counter[str] = Counter()
    for token, count in tokens.items():
        article = next(filter(token.startswith, _ARTICLES), "")
        if article and len(noun := token.removeprefix(article)) > 1:
            for ending in (noun[-1], *_BOUND_ENDINGS.get(noun[-1], "")):
                stems[noun[:-1] + ending] += count
        elif pronoun := next(filter(token.endswith, _PRONOUNS), ""):
            host = token.removesuffix(pronoun)
            # One such ending may belong to the word, but hardly two.
            if len(host) > 1 and sum(host + each in tokens for each in _PRONOUNS) > 1:
                stems[host] += count
    return stems
