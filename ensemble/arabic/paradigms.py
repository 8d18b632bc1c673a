"""What an Arabic word's relatives in unlabelled text say about it, in place of an analyser."""

from collections.abc import Sequence

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.counts import Counts
from ensemble.knowledge.sources import prepare_sources
from ensemble.knowledge.vocabulary import VOCABULARY_RANGE
from ensemble.members.base import TrainingContext

_ARTICLE = "ال"
_PROCLITICS = ("و", "ب", "ل", _ARTICLE)
_PRONOUNS = ("هما", "ها", "هم", "هن", "كم", "نا", "ني", "ه", "ك", "ي")
_COMMON_PRONOUNS = ("ه", "ها", "هم")
_PERSONS = ("ي", "ت", "ن", "أ")


class Paradigms(Knowledge):
    """Which other forms of a word are among the `vocabulary` commonest tokens.

    A name takes no article or pronoun, an adjective has a feminine, and only a verb has a future.
    A token that is seen after a conjunction does not itself start with one.

    Parameters
    ----------
    vocabulary
        The model keeps so many of the commonest words.

    Examples
    --------
    >>> source = Paradigms()
    >>> source.prepare(TrainingContext(unlabelled=["examples/text.txt"]))
    >>> source.describe(["كتاب"])[0][0]
    'seen=...'
    """

    kind = "paradigms"
    option_ranges = VOCABULARY_RANGE

    def __init__(self, vocabulary: int = 200_000) -> None:
        self.vocabulary = vocabulary

    def prepare(self, context: TrainingContext) -> None:
        (self.counts_,) = prepare_sources([Counts(self.vocabulary)], context)

    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        return [self._features(form, _inflections(form)) for form in forms]

    def describe_tokens(self, surfaces: Sequence[str]) -> list[tuple[str, ...]]:
        return [self._features(token, _with_clitics(token)) for token in surfaces]

    def _features(self, word: str, relatives: dict[str, str]) -> tuple[str, ...]:
        counts = getattr(self, "counts_", None)
        if not isinstance(counts, Counts) or not getattr(counts, "words_", b""):
            return ()
        own, *others = counts.magnitudes([word, *relatives.values()])
        features = [
            f"{name}={max(-2, min((other - own) // 3, 1))}" if other else f"no {name} {own // 3}"
            for name, other in zip(relatives, others, strict=True)
        ]
        summary = "".join("1" if other else "0" for other in others[:4])
        return (f"seen={summary}", *features)


def _inflections(form: str) -> dict[str, str]:
    """Forms that tell the parts of speech apart. The first four sum the word up."""
    bare = form.removeprefix(_ARTICLE)
    stem = bare.removesuffix("ة")
    is_imperfect = form.startswith(_PERSONS)
    return {
        "article": bare if bare != form else _ARTICLE + form,
        "gender": form[:-1] if form.endswith("ة") else form + "ة",
        "pronoun": stem + ("ته" if stem != bare else "ه"),
        "person": ("ت" if form.startswith("ي") else "ي") + (form[1:] if is_imperfect else form),
        "plural": stem + "ات",
        "accusative": bare + "ا",
        "past": form[:-1] if form.endswith("ت") else form + "ت",
        "future": "س" + form,
        "preposition": "ب" + form,
        "relative": _ARTICLE + stem + "ية",
    }


def _with_clitics(token: str) -> dict[str, str]:
    """The token with more clitics, and with other ones in place of what may be its own."""
    relatives = {f"after {clitic}": clitic + token for clitic in _PROCLITICS}
    relatives["before pronoun"] = token + "ه"
    relatives["rest with article"] = _ARTICLE + token[1:]
    relatives["rest with conjunction"] = "و" + token[1:]
    if ending := next((each for each in _PRONOUNS if token.endswith(each)), None):
        stem = token.removesuffix(ending)
        relatives |= {f"with {each}": stem + each for each in _COMMON_PRONOUNS if each != ending}
        relatives["feminine"] = stem.removesuffix("ت") + "ة"
    return relatives
