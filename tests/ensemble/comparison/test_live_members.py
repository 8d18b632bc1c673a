import math

import pandas as pd
import pytest

from ensemble import Ensemble, Sentence, Tagger, compare, write
from ensemble.comparison.findings import of_subsets
from ensemble.comparison.subsets import UNTESTED, Subsets
from ensemble_adapters import FileTagger, NltkTagger

QUICK = {"strategies": ["majority"], "folds": 2}


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def trainings(monkeypatch):
    """The number of sentences of each training of an NLTK member."""
    sizes, fit = [], NltkTagger.fit

    def counted(self, sentences):
        sizes.append(len(sentences))
        return fit(self, sentences)

    monkeypatch.setattr(NltkTagger, "fit", counted)
    return sizes


def pair(**options):
    return Ensemble({"ngram": NltkTagger("ngram"), "tnt": NltkTagger("tnt")}, **options)


class Wrapper(Tagger):
    trainable = takes_text = True

    def __init__(self, tagger):
        self.tagger = tagger

    def fit(self, sentences):
        self.inner_ = self.tagger.with_options().fit(sentences)
        return self

    def predict(self, sentences):
        tagged = self.inner_.tag_all(sentences)
        return [one.with_tags(["ADJ"] * len(one.forms)) for one in tagged]


def test_a_second_comparison_trains_nothing_and_knows_the_speed(gold, trainings, caplog):
    first = compare(gold, pair(), **QUICK)
    assert trainings == [30] * 4
    assert (first.contributions.words_per_second > 0).all()
    assert "words a second" in first.findings[-1]
    with caplog.at_level("INFO", "ensemble"):
        second = compare(gold, pair(), **QUICK)
    assert len(trainings) == 4
    assert "tnt: 60 of 60 sentences came from the cache" in caplog.text
    assert second.to_dict() == first.to_dict()


def test_changed_gold_or_no_cache_trains_again(gold, trainings):
    compare(gold, NltkTagger("ngram"), **QUICK)
    compare([gold[0].with_tags(["ADV"] * 10), *gold[1:]], NltkTagger("ngram"), **QUICK)
    assert len(trainings) == 3  # Only the fold that trains on the changed sentence.
    compare(gold, pair(cache=False), **QUICK)
    assert len(trainings) == 7


def test_a_single_tagger(gold):
    found = compare(gold, NltkTagger("ngram"), folds=2)
    assert list(found.members.loc[False].index) == ["nltk"]
    assert found.contributions.words_per_second["nltk"] > 0


def test_a_wrapper_gets_a_row_of_its_own(gold):
    found = compare(gold, Wrapper(pair(strategy="majority", folds=2, rules=False)), **QUICK)
    assert list(found.members.loc[False].index) == ["ngram", "tnt"]
    assert found.strategy == "Wrapper"
    adjectives = sum(one.tags.count("ADJ") for one in gold)
    assert found.strategies.tag_f1[False, "Wrapper"] == pytest.approx(adjectives / 6)


def test_a_file_member_has_no_speed(gold, outputs, tmp_path):
    write(outputs["first"], tmp_path / "first.conllu")
    members = {"ngram": NltkTagger("ngram"), "file": FileTagger(tmp_path / "first.conllu")}
    found = compare(gold, Ensemble(members, "weighted:file=2"), folds=2)
    assert found.strategy == "weighted:file=2"
    assert found.contributions.words_per_second.isna().tolist() == [False, True]
    assert found.recommended == ("file",)


def test_raw_text_gets_a_segmenter_and_given_segments_do_not():
    tokens = [[(f"wa{n % 4}", ("wa", str(n % 4))), (f"e{n}", (f"e{n}",))] for n in range(20)]
    gold = [Sentence.from_tokens(each, ["CCONJ", "NUM", "VERB"]) for each in tokens]
    raw = compare(gold, pair(), **QUICK)
    assert list(raw.contributions.index) == ["ngram", "tnt", "(segmenter)"]
    assert math.isnan(raw.contributions.adds["(segmenter)"])
    assert "(segmenter)" in raw.recommended
    assert "cannot run without (segmenter)" in raw.findings[1]
    given = compare(gold, pair(), segmented=True, **QUICK)
    assert list(given.contributions.index) == ["ngram", "tnt"]
    assert (given.strategies.word_f1 == 100).all()


def test_jobs_change_no_figure(gold):
    one, two = (compare(gold, pair(cache=False), jobs=jobs, **QUICK) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one.strategies, two.strategies)
    pd.testing.assert_series_equal(one.contributions.adds, two.contributions.adds)
    assert two.contributions.words_per_second.notna().all()


@pytest.mark.parametrize(
    ("speeds", "said"),
    [
        ({"a": 3000, "b": 6000}, "about 3,000 words a second, against 2,000 for all"),
        ({"a": 3000, "b": math.nan}, "speed of b is not known"),
        ({"b": 500}, "only files"),
    ],
)
def test_the_cost_in_speed(speeds, said):
    subsets = Subsets("majority", 5, dict.fromkeys("ab", UNTESTED), ("a",), UNTESTED)
    assert said in of_subsets(subsets, speeds)[-1]
