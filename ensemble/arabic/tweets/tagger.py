"""The wrapper that makes any tagger fit for Arabic tweets."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

from ensemble.alignment.projection import fill_gaps
from ensemble.arabic.tweets.dictionary import Dictionary, carried_by, counted
from ensemble.arabic.tweets.labels import FAMILIES, Scheme, tagset_of
from ensemble.arabic.tweets.latin import LatinWords
from ensemble.arabic.tweets.names import Names
from ensemble.arabic.tweets.normalising import Normaliser
from ensemble.arabic.tweets.postprocess import cells_of_segments, cells_of_text, finished
from ensemble.arabic.tweets.preprocess import (
    Drafter,
    TweetToken,
    as_training_data,
    shown_segments,
    shown_text,
)
from ensemble.arabic.tweets.word_lists import LISTS, File, read_list, read_names
from ensemble.errors import ConfigError, InputError, unknown_name
from ensemble.knowledge.counts import Counts
from ensemble.members.base import Tagger, TrainingContext
from ensemble.members.runner import run_alone
from ensemble.members.wrappers import Wrapper
from ensemble.tagsets import detect_tagset
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics

STEPS = (
    "twitter",
    "emoticons",
    "hashtags",
    "elongation",
    "split",
    "short-forms",
    "slang",
    "english",
    "romanised",
    "names",
)

_SAMPLE = "قال الوزير إن هذا الكتاب الجديد يصدر في 3 مدن ، و هو لا يعرف متى ."


class _Tools(NamedTuple):
    drafter: Drafter
    latin: LatinWords
    names: Names


class TweetTagger(Wrapper):
    """Normalises a tweet, has `tagger` tag it, and tags by rule what that cannot know.

    Offsets and tokens are those of the tweet as written. A saved model holds the words of all
    the files that the options name.

    Parameters
    ----------
    tagger
        Any tagger of standard Arabic, trained or to be trained.
    skip
        Steps to leave out, such as "names".
    dictionary
        Files of raw text that tell which words are real and how common they are.
    word_lists
        Files that replace shipped word lists, by name, such as "slang".
    gazetteers
        Files of further names.
    english
        A tagger for words in Latin script.

    Examples
    --------
    >>> from ensemble import default_model
    >>> tweet = TweetTagger(default_model()).tag("@news شكرااااا")
    >>> tweet.surfaces, tweet.own_tags[0]
    (['@news', 'شكرااااا'], 'REP')
    """

    kind = "tweets"
    path_options = ("dictionary", "word_lists", "gazetteers")
    takes_text = True
    keeps_offsets = True

    lists_: dict[str, dict[str, str]]
    dictionary_: Counts
    #: After training: the gold's tagset, and its tags for the tokens that are tagged by rule.
    tagset_: str | None
    conventions_: dict[str, str]

    def __init__(
        self,
        tagger: Tagger,
        *,
        skip: Sequence[str] = (),
        dictionary: File | Sequence[File] = (),
        word_lists: Mapping[str, File] | None = None,
        gazetteers: File | Sequence[File] = (),
        english: Tagger | None = None,
    ) -> None:
        self.tagger = tagger
        self.skip = skip
        self.dictionary = dictionary
        self.word_lists = word_lists
        self.gazetteers = gazetteers
        self.english = english
        self._check()
        self.tagset = tagger.tagset
        self.scheme = tagger.scheme
        self.trainable = tagger.trainable
        self.cross_fit = tagger.cross_fit
        self.learns_from_partial = tagger.learns_from_partial
        self._tools: _Tools | None = None
        self._scheme: Scheme | None = None
        self._explain = self._prepared = False

    def _check(self) -> None:
        for tagger in (self.tagger, self.english or self.tagger):
            if not (isinstance(tagger, Tagger) and tagger.gives_tags):
                raise ConfigError(f"tweets need a tagger that gives tags: {type(tagger).__name__}")
        if isinstance(self.skip, str):
            raise ConfigError(f"`skip` is a list of steps: [{self.skip!r}]")
        for step in self.skip:
            if step not in STEPS:
                raise ConfigError(unknown_name("step", step, STEPS))
        for name in self.word_lists or ():
            if name not in LISTS:
                raise ConfigError(unknown_name("word list", name, LISTS))

    def prepare(self, context: TrainingContext) -> None:
        self._load(context.unlabelled)
        self.tagger = copy.copy(self.tagger)
        self.tagger.prepare(replace(context, gold=self._training_data(context.gold)))
        self._prepared = True

    def fit(
        self,
        sentences: Iterable[Sentence],
        *,
        dev: Iterable[Sentence] = (),
        unlabelled: Sequence[File] = (),
        jobs: int = 1,
    ) -> Self:
        """Train a copy of the wrapped tagger on the sentences as it will be shown them."""
        from ensemble.fitting.folds import usable_by
        from ensemble.pipeline.train import train

        gold, inner = list(sentences), copy.copy(self.tagger)
        self._load(unlabelled)
        examples = self._training_data(gold)
        if self._prepared and not inner.fits_with_dev:
            self.tagger = inner.fit(usable_by(inner.kind, inner, examples))
        else:
            self.tagger = train(inner, examples, self._training_data(dev), unlabelled, jobs)
        if inner.trainable and any(any(sentence.tags) for sentence in gold):
            tags = (tag for sentence in examples for tag in sentence.tags)
            self.tagset_ = detect_tagset(tags, _SAMPLE.split())
            self.conventions_ = self._conventions(gold)
        self._scheme = None
        return self

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        tools, scheme = self._ready(), self._tagging_scheme()
        joined = list(map(join_clitics, sentences))
        drafts = self._drafts(joined, tools.latin)
        plans = [
            (shown_text if sentence.is_raw else shown_segments)(sentence, units)
            for sentence, units in zip(joined, drafts, strict=True)
        ]
        answers = run_alone(self.tagger, [shown for shown, _ in plans])
        results = []
        for sentence, units, plan, answer in zip(sentences, drafts, plans, answers, strict=True):
            places: Any = plan[1]
            if raw := sentence.is_raw:
                sentence, cells = cells_of_text(sentence, units, places, answer)
            else:
                cells = cells_of_segments(sentence, units, places, answer)
            names = tools.names.find(answer, scheme)
            tagged = finished(
                sentence, cells, answer, scheme, names, "twitter" not in self.skip, self._explain
            )
            results.append(fill_gaps(tagged) if raw and not self.tagger.keeps_offsets else tagged)
        return results

    def _drafts(self, sentences: Sequence[Sentence], latin: LatinWords) -> list[list[TweetToken]]:
        drafter = self._ready().drafter
        drafts = [
            drafter.raw(each.text) if each.is_raw else drafter.given(each) for each in sentences
        ]
        latin.label(zip((sentence.text for sentence in sentences), drafts, strict=True))
        return drafts

    def _training_data(self, sentences: Iterable[Sentence]) -> list[Sentence]:
        """Raw sentences stay as they are; those of which nothing would be shown are left out."""
        drafter, examples = self._ready().drafter, []
        for sentence in sentences:
            joined = join_clitics(sentence)
            shown = as_training_data(joined, drafter.given(joined))
            if shown is joined or shown.forms:
                examples.append(sentence if shown is joined else shown)
        return examples

    def _conventions(self, gold: Sequence[Sentence]) -> dict[str, str]:
        seen: dict[str, Counter[str]] = defaultdict(Counter)
        drafts = self._drafts(
            segmented := [each for each in gold if each.forms],
            LatinWords(self._steps(), self.lists_, None),
        )
        for sentence, units in zip(segmented, drafts, strict=True):
            for unit, tag in zip(units, sentence.tags, strict=True):
                if tag and (label := unit.words[0].label):
                    seen[label.own][tag] += 1
                    seen[f"any {FAMILIES[label.own]}"][tag] += 1
        return {name: tags.most_common(1)[0][0] for name, tags in sorted(seen.items())}

    def _steps(self) -> set[str]:
        return set(STEPS) - set(self.skip)

    def _load(self, unlabelled: Sequence[File] = ()) -> None:
        """Read the files, unless the model has their words already."""
        if not hasattr(self, "lists_"):
            self.lists_ = self._read_lists({name: read_list(name) for name in LISTS})
        if unlabelled and not self.dictionary:
            self.dictionary_, self._tools = counted(unlabelled, whole=False), None
        if not hasattr(self, "dictionary_"):
            if self.dictionary or not self._steps() & {"split", "elongation", "slang"}:
                self.dictionary_ = counted(_several(self.dictionary), whole=True)
            else:
                self.dictionary_ = carried_by(self.tagger)

    def _read_lists(self, others: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        lists = others | {name: read_list(name, at) for name, at in (self.word_lists or {}).items()}
        names = dict.fromkeys(read_names(_several(self.gazetteers)), "")
        return lists | {"names": lists["names"] | names}

    def _ready(self) -> _Tools:
        if self._tools is None:
            try:
                self._load()
            except (InputError, OSError) as error:  # No fault of the sentence at hand.
                raise ConfigError(str(error)) from error
            steps, lists = self._steps(), self.lists_
            self._tools = _Tools(
                Drafter(steps, lists, Normaliser(steps, lists, Dictionary(self.dictionary_))),
                LatinWords(steps, lists, self.english),
                Names(lists["names"] if "names" in steps else ()),
            )
        return self._tools

    def _tagging_scheme(self) -> Scheme:
        if self._scheme is None:
            if hasattr(self, "conventions_"):
                self._scheme = Scheme(self.tagset_, self.conventions_)
            else:
                self._scheme = Scheme(tagset_of(self.tagger, _SAMPLE), {})
        return self._scheme

    def state(self) -> dict[str, Any]:
        self._load()
        return super().state()

    def explaining(self) -> Self:
        twin = copy.copy(self)
        twin.tagger, twin._explain = self.tagger.explaining(), True
        return twin

    def missing(self) -> str | None:
        english = self.english.missing() if self.english else None
        return self.tagger.missing() or (english and f"the English tagger: {english}")

    def close(self) -> None:
        self.tagger.close()
        if self.english:
            self.english.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tools": None}


def for_tweets(
    model: Tagger,
    skip: Sequence[str] = (),
    dictionary: Sequence[File] = (),
    word_lists: Mapping[str, File] | None = None,
    gazetteers: Sequence[File] = (),
    english: Tagger | None = None,
) -> TweetTagger:
    """The model wrapped, with the files read. A wrapped one keeps what is not given anew."""
    wrapper = TweetTagger(
        model.tagger if isinstance(model, TweetTagger) else model,
        skip=skip,
        dictionary=dictionary,
        word_lists=word_lists,
        gazetteers=gazetteers,
        english=english,
    )
    if isinstance(model, TweetTagger):
        wrapper.restore(model.state())
        wrapper.skip = list(dict.fromkeys([*model.skip, *skip]))
        wrapper.english = english or model.english
        wrapper.lists_ = wrapper._read_lists(model.lists_)
        wrapper.dictionary = dictionary or model.dictionary
        if dictionary:
            del wrapper.dictionary_
    wrapper._load()
    return wrapper


def _several(files: File | Sequence[File]) -> Sequence[File]:
    return [files] if isinstance(files, str) or not isinstance(files, Sequence) else files
