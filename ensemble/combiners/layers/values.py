"""Votes on the layers whose values belong to a word by itself: XPOS, features and lemma."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.layers.lemma_rules import apply_rule, rule_for
from ensemble.combiners.layers.poll import Candidates, Evidence, Habits, Memory, Poll
from ensemble.combiners.layers.words import Words, keys_of, paired
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.learning.keys import bag_keys, feature, number_keys
from ensemble.text import Sentence
from ensemble.text.batch import Column
from ensemble.text.layers import NO_VALUE, comparable, values_of

_FEATURE = re.compile(r"[^\s=|]+=[^\s=|]+")


class ValuePoll(Poll):
    """Strings, of which the gold's lexicons can suggest more."""

    def __init__(self, layer: str, words: Words, habits: Habits) -> None:
        super().__init__(layer, words, habits)
        self._codes: dict[str, int] = defaultdict(count().__next__)
        self._looked_up: tuple[Memory, Column] | None = None
        self.votes = np.full(words.partners.shape, NONE)
        for member, name in enumerate(words.outputs):
            if name not in habits.outsiders:
                own = self._own_votes(name, words.given(name, layer))
                self.votes[:, member] = NONE if own is None else words.of_member(member, own)

    def _own_votes(self, name: str, column: Column | None) -> Ints | None:
        """A code for each of the member's own segments."""
        return column.numbered(self.code) if column else None

    def code(self, value: str | None) -> int:
        return NONE if value is None else self._codes[value]

    @property
    def values(self) -> list[str]:
        return list(self._codes)

    def column(self, codes: Ints) -> Column:
        values = [*(value or None for value in self._codes), None]
        return Column(values, codes % len(values))

    def cast(self, codes: Ints) -> Column:
        values = [*(value or NO_VALUE for value in self._codes), None]
        return Column(values, codes % len(values))

    def truth(self, gold: Sequence[Sentence], partners: Ints) -> tuple[Ints, Flags]:
        codes = np.array([*map(self.code, self._gold_values(gold)), NONE])[partners]
        return codes, codes != NONE

    def _gold_values(self, gold: Sequence[Sentence]) -> Iterable[str | None]:
        return values_of(gold, self.layer)

    def scored_alike(self, codes: Ints, others: Ints) -> Flags:
        scored = Column.of([*(comparable(self.layer, value) for value in self._codes), NONE]).ids
        return np.asarray(scored[codes] == scored[others])

    @staticmethod
    def contexts(form: str, tag: str | None) -> tuple[str, ...]:
        """What the lexicon knows a word by, from the most telling to the least."""
        word = form.lower()
        return f"w {tag} {word}", f"3 {tag} {word[-3:]}", f"1 {tag} {word[-1:]}", f"t {tag}"

    @staticmethod
    def label(form: str, value: str, /) -> str:
        """What the lexicon counts of a value."""
        return value

    @staticmethod
    def value(form: str, label: str, /) -> str | None:
        return label

    @classmethod
    def remembered(cls, layer: str, sentence: Sentence) -> list[tuple[str, Any]]:
        values = values_of([sentence], layer)
        return [
            (context, cls.label(form, value or ""))
            for form, tag, value in zip(sentence.forms, sentence.tags, values, strict=True)
            if tag and (value or layer == "features")
            for context in cls.contexts(form, tag)
        ]

    def _kinds(self) -> Column:
        """For each row, its form and its contexts."""
        pairs = paired(self.words.batch.forms, self.words.batch.tags)
        return Column([(form, self.contexts(form, tag)) for form, tag in pairs.values], pairs.ids)

    def _counts(self, memory: Memory) -> Column:
        """For each row, its form and what the lexicon has in each of its contexts."""
        if self._looked_up is None or self._looked_up[0] is not memory:
            kinds = paired(self._kinds(), Column(memory.lexicons, memory.homes))
            found = [
                (form, [lexicon.counts_.get(each, {}) for each in contexts])
                for (form, contexts), lexicon in kinds.values
            ]
            self._looked_up = memory, Column(found, kinds.ids)
        return self._looked_up[1]

    def guesses(self, memory: Memory, weights: Floats) -> list[Ints]:
        counts, tops = self._counts(memory), _Commonest()

        def guessed(form: str, seen: dict[str, int]) -> int:
            return self.code(self.value(form, tops.of(seen))) if seen else NONE

        table = [[guessed(form, seen) for seen in rows] for form, rows in counts.values]
        return list(np.array(table, np.int64)[counts.ids].T)

    def _labels(self, candidates: Candidates) -> Column:
        return Column(self.values, candidates.codes)

    def evidence(self, candidates: Candidates, memory: Memory, weights: Floats) -> Evidence:
        words, rows = self.words, candidates.rows
        counts, labels = self._counts(memory), self._labels(candidates)
        pairs = paired(Column(counts.values, counts.ids[rows]), labels)
        seen = np.array(
            [[each.get(label, 0) for each in rows] for (_, rows), label in pairs.values], float
        )[pairs.ids]
        sums = _Commonest()
        totals = np.array([list(map(sums.total, rows)) for _, rows in counts.values], float)
        totals = totals[counts.ids[rows]]
        measures: list[Floats | Flags] = []
        for own, total in zip(seen.T, totals.T, strict=True):
            measures += [2 * own / (total + 1), own > 0, np.log1p(own) / 2]
        value, tag = keys_of(labels, str), words.tag_keys[rows]
        voted = number_keys(candidates.backed.any(axis=1))
        keys = [
            feature("value", value),
            feature("tag", value, tag),
            feature("tag, voted", value, tag, voted),
            feature("word", value, words.word_keys[rows]),
            feature("ending", value, tag, words.ending_keys[rows]),
            feature("tag before", value, tag, words.near(words.tag_keys, -1)[rows]),
            feature("tag after", value, tag, words.near(words.tag_keys, 1)[rows]),
            feature("word before", value, words.near(words.word_keys, -1)[rows]),
        ]
        return Evidence(measures, keys)


class _Commonest:
    """The commonest label and the total of each row of a lexicon, found once."""

    def __init__(self) -> None:
        self._tops: dict[int, str] = {}
        self._totals: dict[int, int] = {}

    def of(self, counts: dict[str, int]) -> str:
        if id(counts) not in self._tops:
            self._tops[id(counts)] = max(counts, key=counts.__getitem__)
        return self._tops[id(counts)]

    def total(self, counts: dict[str, int]) -> int:
        if counts and id(counts) not in self._totals:
            self._totals[id(counts)] = sum(counts.values())
        return self._totals[id(counts)] if counts else 0


class MorphologyPoll(ValuePoll):
    """A value that came with another tag than the chosen one counts only if it fits that too."""

    def __init__(self, layer: str, words: Words, habits: Habits) -> None:
        super().__init__(layer, words, habits)
        #: The votes, with those that do not fit.
        self._cast = self.votes.copy()
        rows, members = np.nonzero((self.votes != NONE) & ~words.agrees)
        unfit = ~self._fits(rows, self.votes[rows, members])
        self.votes[rows[unfit], members[unfit]] = NONE

    @staticmethod
    def parts(value: str) -> Sequence[str]:
        """What must each go with the tag."""
        return (value,)

    def _fits(self, rows: Ints, codes: Ints) -> Flags:
        tags = self.words.batch.tags
        pairs = paired(Column(tags.values, tags.ids[rows]), Column(self.values, codes))
        fitting = {tag: set(self.habits.fitting.get(tag, ())) for tag in tags.values}
        return pairs.numbered(lambda pair: fitting[pair[0]].issuperset(self.parts(pair[1]))) > 0

    def _stand_in(self, tag: str, value: str) -> str:
        """What to give a word when the only votes are for a value that does not fit its tag."""
        return next(iter(self.habits.fitting.get(tag, ())), value)

    def decide(self, candidates: Candidates, scores: Floats) -> tuple[Ints, Ints]:
        codes, chosen = super().decide(candidates, scores)
        tags, values = self.words.batch.tags, self.values
        for row in np.flatnonzero((codes == NONE) & (self._cast != NONE).any(axis=1)).tolist():
            first = next(code for code in self._cast[row].tolist() if code != NONE)
            codes[row] = self.code(self._stand_in(tags.values[tags.ids[row]], values[first]))
        return codes, chosen


class FeaturePoll(MorphologyPoll):
    """To a member that gives features, none is a value like any other."""

    @staticmethod
    def parts(value: str) -> Sequence[str]:
        return value.split("|") if value else ()

    def code(self, value: str | None) -> int:
        return super().code(value and _in_order(value))

    def _own_votes(self, name: str, column: Column | None) -> Ints | None:
        output = self.words.outputs[name]
        column = column or Column([None], np.zeros(output.size, np.intp))
        sentence_of = np.repeat(np.arange(len(output)), output.lengths)

        def in_sentence(flags: Flags) -> Flags:
            return np.bincount(sentence_of, flags, len(output)) > 0

        given = column.numbered(bool) > 0
        speaks = in_sentence(given) | (name in self.habits.givers)
        if not self.habits.free_form:
            broken = in_sentence(column.numbered(lambda value: not is_well_formed(value)) > 0)
            self.broken[name], speaks = np.flatnonzero(broken), speaks & ~broken
        tagged = output.tags.numbered(bool) > 0
        codes = column.numbered(lambda value: self.code(value or ""))
        return np.where(speaks[sentence_of] & (given | tagged), codes, NONE)

    def _gold_values(self, gold: Sequence[Sentence]) -> Iterable[str | None]:
        for sentence in gold:
            has_them = is_annotated(sentence)
            for value, tag in zip(values_of([sentence], self.layer), sentence.tags, strict=True):
                yield value or ("" if has_them and tag else None)

    def _stand_in(self, tag: str, value: str) -> str:
        return "|".join(one for one in self.parts(value) if one in self.habits.fitting.get(tag, ()))

    def evidence(self, candidates: Candidates, memory: Memory, weights: Floats) -> Evidence:
        measures, keys = super().evidence(candidates, memory, weights)
        words, rows, values = self.words, candidates.rows, [*self.values, None]
        overlap = np.zeros(len(candidates))
        for member, weight in enumerate(weights / weights.sum()):
            votes = Column(values, self.votes[rows, member] % len(values))
            pairs = paired(Column(values, candidates.codes), votes)
            overlap += weight * np.array([_overlap(*pair) for pair in pairs.values])[pairs.ids]
        fits = self._fits(rows, candidates.codes)
        bags = bag_keys([self.parts(value) for value in self.values])[candidates.codes]
        tag, ending = words.tag_keys[rows, None], words.ending_keys[rows, None]
        keys += [*feature("feature", bags, tag).T, *feature("feature, ending", bags, ending).T]
        return Evidence([*measures, 4 * overlap, fits], keys)


def is_annotated(gold: Sentence) -> bool:
    """Whether a gold sentence has more than tags, so that a word without features has none."""
    return bool(gold.features or gold.lemmas or gold.heads)


@lru_cache(maxsize=1 << 14)
def is_well_formed(features: str | None) -> bool:
    items = features.split("|") if features else []
    names = {item.partition("=")[0] for item in items}
    return len(names) == len(items) and all(map(_FEATURE.fullmatch, items))


@lru_cache(maxsize=1 << 14)
def _in_order(features: str) -> str:
    """As CoNLL-U wants them, so that members who differ only in their order agree."""
    if not is_well_formed(features):
        return features
    return "|".join(sorted(features.split("|"), key=str.lower))


@lru_cache(maxsize=1 << 16)
def _overlap(features: str, others: str | None) -> float:
    if others is None:
        return 0.0
    one, other = set(features.split("|")), set(others.split("|"))
    return len(one & other) / len(one | other)


class LemmaPoll(ValuePoll):
    """The lexicon counts rules that make a lemma of a form, which carry over to new words."""

    label = staticmethod(rule_for)
    value = staticmethod(apply_rule)

    @staticmethod
    def contexts(form: str, tag: str | None) -> tuple[str, ...]:
        word, capital = form.lower(), form[:1].isupper()
        endings = (f"{size} {tag} {capital} {word[-size:]}" for size in (4, 2))
        return f"w {tag} {word}", f"f {form}", *endings, f"t {tag} {capital}"

    @classmethod
    def remembered(cls, layer: str, sentence: Sentence) -> list[tuple[str, Any]]:
        known = [(f"l {lemma}", "") for lemma in sentence.lemmas or () if lemma]
        return super().remembered(layer, sentence) + known

    @cached_property
    def force(self) -> Floats:
        """The lemma of another stretch of letters is hardly ever this word's."""
        return np.asarray(super().force * np.where(self.words.same, 1, 1e-3))

    def _labels(self, candidates: Candidates) -> Column:
        forms = self.words.batch.forms
        lemmas = Column(self.values, candidates.codes)
        pairs = paired(Column(forms.values, forms.ids[candidates.rows]), lemmas)
        rules = Column.of(rule_for(*pair) for pair in pairs.values)
        return Column(rules.values, rules.ids[pairs.ids])

    def evidence(self, candidates: Candidates, memory: Memory, weights: Floats) -> Evidence:
        measures, keys = super().evidence(candidates, memory, weights)
        homes = Column(memory.lexicons, memory.homes[candidates.rows])
        pairs = paired(Column(self.values, candidates.codes), homes)
        known = pairs.numbered(lambda pair: bool(pair[1].counts_.get(f"l {pair[0]}")))
        return Evidence([*measures, known > 0], keys)
