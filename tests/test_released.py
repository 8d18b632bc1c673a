"""What a release has saved must open in every later one. Never regenerate these files."""

from pathlib import Path

import pytest

import ensemble
from ensemble_rules import RuleSet

RELEASES = sorted((Path(__file__).parent / "fixtures").iterdir())
pytestmark = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def test_the_model_tags_as_it_did(folder):
    before = list(ensemble.read(folder / "tagged.jsonl"))
    model = ensemble.load(folder / "model.ensemble")
    for old, new in zip(before, model.tag_all(each.text for each in before), strict=True):
        assert (new.forms, new.tags, new.chunks) == (old.forms, old.tags, old.chunks)
        assert new.votes == old.votes
        assert new.confidences == pytest.approx(old.confidences, abs=0.001)


def test_the_configuration_trains_with_its_rules(folder, examples):
    tagger = ensemble.load_config(folder / "members.toml")
    model = ensemble.train(tagger, ensemble.read(examples / "dev.conllu")).tagger
    rules = model.corrections_["mxl"].rules_
    assert isinstance(rules, RuleSet)
    assert len(rules) == 3
    assert model.tag("بعد").segments[0].votes["mxl"] == "ADP"
