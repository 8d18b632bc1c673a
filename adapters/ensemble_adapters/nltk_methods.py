"""How each of NLTK's taggers is trained, kept as plain data and rebuilt from it."""

import random
import tempfile
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ensemble.text import Scores

Gold = Sequence[Sequence[tuple[str, str]]]
_RANDOM_STATE = threading.Lock()


class Method(ABC):
    """Built from what `learn` returned."""

    @abstractmethod
    def __init__(self, model: dict[str, Any]) -> None: ...

    @staticmethod
    @abstractmethod
    def learn(gold: Gold, iterations: int | None, seed: int) -> dict[str, Any]: ...

    _tagger: Any

    def tag(self, words: Sequence[str]) -> list[tuple[str, str]]:
        return list(self._tagger.tag(words))


class Perceptron(Method):
    def __init__(self, model: dict[str, Any]) -> None:
        from nltk.tag.perceptron import PerceptronTagger

        self._tagger = PerceptronTagger.decode_json_obj(
            (model["weights"], model["lexicon"], model["tags"])
        )

    @staticmethod
    def learn(gold: Gold, iterations: int | None, seed: int) -> dict[str, Any]:
        from nltk.tag.perceptron import PerceptronTagger

        tagger = PerceptronTagger(load=False)
        with _RANDOM_STATE:  # NLTK shuffles with the global generator.
            before = random.getstate()
            random.seed(seed)
            try:
                tagger.train(gold, nr_iter=iterations or 5)
            finally:
                random.setstate(before)
        weights, lexicon, tags = tagger.encode_json_obj()
        kept = {feature: row for feature, row in weights.items() if row}
        return {"weights": kept, "lexicon": lexicon, "tags": sorted(tags)}


class Tnt(Method):
    """Brants (2000), which guesses the tags of an unknown word from its endings.

    TnT only counts tag sequences and words by tag, so those are kept apart and dealt out into
    sentences again. The model then holds no training text, and needs none of NLTK's internals.
    """

    def __init__(self, model: dict[str, Any]) -> None:
        from nltk.tag.tnt import TnT

        tags = list(model["words"])
        pools = [Counter(counts).elements() for counts in model["words"].values()]
        self._tagger = TnT()
        self._tagger.train(
            [[(next(pools[tag]), tags[tag]) for tag in row] for row in model["sequences"]]
        )

    @staticmethod
    def learn(gold: Gold, iterations: int | None, seed: int) -> dict[str, Any]:
        words: dict[str, dict[str, int]] = {}
        for (tag, word), count in sorted(Counter((t, w) for row in gold for w, t in row).items()):
            words.setdefault(tag, {})[word] = count
        numbers = {tag: number for number, tag in enumerate(words)}
        return {"words": words, "sequences": sorted([numbers[t] for _, t in row] for row in gold)}

    def tag(self, words: Sequence[str]) -> list[tuple[str, str]]:
        # NLTK remembers every word that it meets, which a long stream cannot afford.
        if len(memo := getattr(self._tagger, "_candidate_tags_cache", {})) > 100_000:
            memo.clear()
        return super().tag(words)


class Ngram(Method):
    """Trigrams, bigrams, words, three-letter endings, beginnings, then the commonest rare tag."""

    def __init__(self, model: dict[str, Any]) -> None:
        from nltk.tag import DefaultTagger

        self._tagger = DefaultTagger(model["default"])
        for (level, _), table in zip(self._levels(), model["tables"], strict=True):
            if table:
                self._tagger = level(model=table, backoff=self._tagger)

    @staticmethod
    def _levels() -> list[tuple[Any, int]]:
        """Each tagger from the last resort up, with the count that a context must exceed."""
        from nltk.tag import AffixTagger, BigramTagger, TrigramTagger, UnigramTagger

        affixes = [partial(AffixTagger, affix_length=n, min_stem_length=1) for n in (2, -3)]
        ngrams = [(UnigramTagger, 0), (BigramTagger, 1), (TrigramTagger, 2)]
        return [(affix, 2) for affix in affixes] + ngrams

    @staticmethod
    def learn(gold: Gold, iterations: int | None, seed: int) -> dict[str, Any]:
        from nltk.tag import DefaultTagger

        counts = Counter(word for row in gold for word, _ in row)
        # Unknown words are like rare ones, so only those teach the affix levels.
        rare = [[pair] for row in gold for pair in row if counts[pair[0]] <= 3] or gold
        default = Counter(tag for row in rare for _, tag in row).most_common(1)[0][0]
        tagger, tables = DefaultTagger(default), []
        for level, cutoff in Ngram._levels():
            tagger = level(
                rare if isinstance(level, partial) else gold, None, backoff=tagger, cutoff=cutoff
            )
            tables.append(dict(sorted(tagger._context_to_tag.items())))
        return {"default": default, "tables": tables}


class Crf(Method):
    """CRFsuite, the engine of NLTK's CRFTagger, whose wrapper has no context or scores."""

    def __init__(self, model: dict[str, Any]) -> None:
        import pycrfsuite

        self._weights = model["crfsuite"]  # CRFsuite reads these bytes in place.
        self._tagger = pycrfsuite.Tagger()
        self._tagger.open_inmemory(self._weights)
        self._labels = tuple(sorted(self._tagger.labels()))

    @staticmethod
    def learn(gold: Gold, iterations: int | None, seed: int) -> dict[str, Any]:
        import pycrfsuite

        trainer = pycrfsuite.Trainer(verbose=False)
        trainer.set_params({"c1": 0.05, "c2": 0.1, "max_iterations": iterations or 60})
        for row in gold:
            words, tags = zip(*row, strict=True)
            trainer.append(_features(words), tags)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.crfsuite")
            trainer.train(str(path))
            return {"crfsuite": path.read_bytes()}

    def tag(self, words: Sequence[str]) -> list[tuple[str, str]]:
        return list(zip(words, self._tagger.tag(_features(words)), strict=True))

    def scores(self, length: int) -> Scores:
        """The marginals of the sentence that was tagged last."""
        marginal = self._tagger.marginal
        rows = [[marginal(label, index) for label in self._labels] for index in range(length)]
        return Scores(self._labels, np.array(rows, np.float32).reshape(length, len(self._labels)))


@lru_cache(maxsize=50_000)
def _word_features(word: str) -> tuple[str, ...]:
    sizes = range(1, min(len(word), 5))
    shape = "digit" if word[0].isdigit() else "word" if word.isalpha() else "other"
    return (
        f"word={word}",
        f"shape={shape},{word[0].isupper()},{word.isascii()}",
        f"length={min(len(word), 10)}",
        *(f"prefix={word[:size]}" for size in sizes),
        *(f"suffix={word[-size:]}" for size in sizes),
    )


def _features(words: Sequence[str]) -> list[list[str]]:
    padded = ["", "", *words, "", ""]
    return [
        [
            *_word_features(word),
            *(f"{offset}={padded[index + offset]}" for offset in (-2, -1, 1, 2)),
            *(f"{offset}prefix={padded[index + offset][:2]}" for offset in (-1, 1)),
            *(f"{offset}suffix={padded[index + offset][-2:]}" for offset in (-1, 1)),
        ]
        for index, word in enumerate(words, 2)
    ]


METHODS: dict[str, type[Method]] = {
    "perceptron": Perceptron,
    "tnt": Tnt,
    "ngram": Ngram,
    "crf": Crf,
}
