import json
import logging
from dataclasses import replace
from typing import ClassVar

import pytest

from ensemble import Ensemble, Sentence, bootstrap, load, read
from ensemble.agreement.retraining import as_training, retrained
from ensemble.agreement.selection import Selection
from ensemble.errors import ConfigError, InputError
from ensemble.taggers.papers.baselines import MostFrequentTagger


class Remembering(MostFrequentTagger):
    def fit(self, sentences):
        self.lessons = list(sentences)
        return super().fit(self.lessons)


class Strict(Remembering):
    learns_from_partial: ClassVar = False


def test_the_student_learns_what_only_the_teachers_know(world):
    text = [world.dev[0].text, world.gold[0].text, *world.text, world.text[0]]
    given = Remembering()
    student, curve, agreed = bootstrap(
        world.teachers, text, gold=world.gold, dev=world.dev, student=given, agreed_weight=0.2
    )
    assert list(curve.index) == ["teachers", *["student"] * 4]
    assert curve["accuracy"].iloc[1] < 60 < 85 < curve["accuracy"].iloc[-1]
    assert [sentence.text for sentence in agreed] == world.text
    assert [each.weight for each in student.lessons] == [1] * 60 + [0.2] * 300
    assert not hasattr(given, "lessons")


def test_alone_and_with_a_limit_on_words(world):
    result = bootstrap(
        world.teachers,
        world.text,
        gold=world.gold,
        student=Remembering(),
        agreed_only=True,
        words=9,
    )
    assert [each.text for each in result.student.lessons] == world.text[:2]
    assert result.curve.empty


def test_a_member_that_needs_complete_sentences_says_so(world, caplog):
    with caplog.at_level(logging.INFO, "ensemble"):
        result = bootstrap(world.teachers, world.text, student=Strict(), min_precision=0.98)
    assert 0 < len(result.student.lessons) < len(result.agreed)
    assert all(None not in each.tags for each in result.student.lessons)
    assert "cannot learn from partly tagged" in caplog.text


def test_agreed_data_never_passes_for_gold():
    tagged, blank = Sentence.from_segments(["a"], ["X"]), Sentence.from_segments(["a"])
    (lesson,) = as_training([tagged, blank], 1)
    assert lesson.weight < 1


@pytest.mark.parametrize(
    ("tri_training", "lessons"),
    [(False, [("X", None)] * 3), (True, [("X", "Z"), ("X", None), ("X", None)])],
)
def test_in_tri_training_each_learns_what_the_others_agree_on(world, tri_training, lessons):
    teachers = Ensemble({name: Remembering().fit(world.gold) for name in "abc"})
    votes = {"a": "XY", "b": "XZ", "c": "XZ"}
    judged = [[replace(Sentence.from_segments(["p", "q"], "XY"), votes=votes)]]
    after = retrained(teachers, world.gold, judged, Selection(), 0.5, tri_training, 1)
    assert [member.lessons[-1].tags for member in after.members_.values()] == lessons
    assert teachers.members["a"].lessons == world.gold


def test_refusals(world):
    pair = Ensemble({name: MostFrequentTagger() for name in "ab"})
    with pytest.raises(ConfigError, match="no gold"):
        bootstrap(pair, world.text)
    with pytest.raises(ConfigError, match="three members"):
        bootstrap(pair, world.text, gold=world.gold, tri_training=True)
    with pytest.raises(ConfigError, match="needs their gold"):
        bootstrap(world.teachers, world.text, rounds=2)
    with pytest.raises(InputError, match="only sentences of the gold"):
        bootstrap(world.teachers, [world.dev[0].text], dev=world.dev)
    with pytest.raises(InputError, match="cannot be mixed"):
        bootstrap(world.teachers, world.text, gold=[Sentence.from_segments(["a"], ["NN"])])


def test_the_command_trains_its_teachers_and_runs_rounds(cli, world, tmp_path):
    members = "".join(f'[members.{name}]\nkind = "most-frequent"\n' for name in "abc")
    settings = 'strategy = "majority"\nrules = false\nfolds = 2\n'
    (tmp_path / "three.toml").write_text(settings + members)
    done = cli(
        *("bootstrap", world.folder / "gold.conllu", "--dev", world.folder / "dev.conllu"),
        *("--input", world.folder / "text.txt", "-c", "three.toml", "--student", "three.toml"),
        *("--from", "text"),
        *("--tri-training", "--steps", 1, "--json", "--save-agreed", "agreed.conllu", "-o", "s"),
        cwd=tmp_path,
    )
    curve = json.loads(done.stdout)["curve"]
    assert [row["round"] for row in curve] == [1, 1, 1, 2, 2]
    assert load(tmp_path / "s").tag("wb").tags == ("VERB",)
    assert next(read(tmp_path / "agreed.conllu")).comments[0].startswith("# machine_labelled")
