"""Nothing is scored on what it learned from."""

import pytest

from ensemble import Correction, Ensemble, Sentence, Tagger, compare


class Parrot(Tagger):
    """Right on every word that it was trained on, and on no other but by luck."""

    trainable = True

    def fit(self, sentences):
        self.tags_ = {f: t for one in sentences for f, t in zip(one.forms, one.tags, strict=True)}
        return self

    def predict(self, sentences):
        return [one.with_tags(self.tags_.get(f, "NOUN") for f in one.forms) for one in sentences]


@pytest.fixture(scope="module")
def repetitive(corpus):
    """Each word recurs, but only within one fifth of the gold, so memory helps only by a leak."""
    return [
        Sentence.from_segments([*one.forms, f"n{copy}"], [*one.tags, one.tags[copy]])
        for one in corpus(15)
        for copy in range(4)
    ]


def test_members_rules_and_combiners_cannot_memorise(repetitive):
    model = Ensemble({"one": Parrot(), "two": Parrot()}, rules=Correction(min_gain=1))
    found = compare(repetitive, model, subsets=False)
    assert found.members.tag_f1.max() < 45
    assert found.strategies.tag_f1.max() < 45
    assert not hasattr(model.members["one"], "tags_")


def test_a_learned_map_cannot_memorise(repetitive):
    output = [one.with_tags(form.upper() for form in one.forms) for one in repetitive]
    found = compare(repetitive, {"echo": output}, strategies=["majority"], rules=False)
    assert found.members.tag_f1.max() < 10


def test_a_learned_map_is_used_and_announced_once(gold, caplog):
    output = [one.with_tags(f"my-{tag}" for tag in one.tags) for one in gold]
    with caplog.at_level("INFO", "ensemble"):
        found = compare(gold, {"own": output}, strategies=["majority"], rules=False)
    assert found.members.tag_f1.tolist() == [100]
    assert caplog.text.count("learned a map") == 1


def test_the_best_is_chosen_without_the_fold_that_it_is_scored_on(gold, noisy):
    wrong = noisy(gold, 1, 0)
    members = {"early": [*gold[:30], *wrong[30:]], "late": [*wrong[:30], *gold[30:]]}
    strategies = ["auto", "best", "best:early", "best:late"]
    found = compare(gold, members, folds=2, strategies=strategies, rules=False, subsets=False)
    assert found.strategies.tag_f1[False].to_dict() == dict(
        zip(strategies, (0, 0, 50, 50), strict=True)
    )
