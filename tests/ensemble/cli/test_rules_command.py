import pytest

from ensemble.combiners.correction import Correction
from ensemble.pipeline.ensemble import Ensemble
from ensemble.taggers.papers import MostFrequentTagger
from ensemble.text import Sentence

LINES = 3 * ["a/DET run/NOUN"] + 2 * ["to/PART run/VERB"] + 2 * ["that/DET cat/NOUN"]
LINES += ["say/VERB that/SCONJ"]
GOLD = 10 * [
    Sentence.from_segments(*zip(*(item.split("/") for item in line.split()), strict=True))
    for line in LINES
]


def ensemble(**options):
    return Ensemble({"one": MostFrequentTagger(), "two": MostFrequentTagger()}, **options)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("rules") / "model"
    ensemble().fit(GOLD).save(path)
    return path


def test_shows_what_each_rule_fixed_and_broke(cli, model):
    shown = cli("rules", model).stdout
    assert [line for line in shown.splitlines() if line.startswith("[")] == ["[one]", "[two]"]
    assert shown.count("DET -> SCONJ if word[-1]=say") == 2
    heading, summary, rule = cli("rules", model, "--member", "two", "--top", 1).stdout.splitlines()
    assert (heading, summary.endswith("the top 1")) == ("[two]", True)
    assert " ".join(rule.split()) == "NOUN -> VERB if word[-1]=to # fixed 20, broke 0"


def test_the_output_can_be_edited_and_trained_with(cli, model, tmp_path):
    file = tmp_path / "edited.rules"
    assert cli("rules", model, "-o", file).stdout == ""
    file.write_text(file.read_text("utf-8").replace("word[-1]=to", "word[-2,-1]=to"), "utf-8")
    retrained = ensemble(rules=Correction(file=file)).fit(GOLD)
    assert retrained.tag_segments(["to", "a", "run"]).tags[-1] == "VERB"


def test_finds_the_rules_of_a_nested_ensemble(cli, tmp_path):
    Ensemble({"inner": ensemble(folds=2)}, rules=False, folds=2).fit(GOLD).save(tmp_path / "model")
    assert "[inner/one]\n" in cli("rules", tmp_path / "model").stdout


def test_an_unknown_member_and_a_model_without_rules(cli, model, tmp_path):
    assert "choose from: one, two" in cli("rules", model, "--member", "on", status=1).stderr
    MostFrequentTagger().fit(GOLD).save(tmp_path / "model")
    done = cli("rules", tmp_path / "model")
    assert (done.stdout, "no correction rules" in done.stderr) == ("", True)
