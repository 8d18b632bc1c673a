from dataclasses import replace

import pytest

from ensemble.combiners.correction import Correction
from ensemble.core.registry import build
from ensemble.errors import ConfigError, InputError, ModelError
from ensemble.storage import load as load_component, save
from ensemble.text import Sentence


def output(forms, tags, own=None):
    return replace(Sentence.from_segments(forms.split(), tags), own_tags=own)


OUTPUTS = [output("جلس مَعَ زيد", ["VERB", "NOUN", "NOUN"], ("VBD", "NN", "NNP"))] * 4
TARGETS = [["VERB", "ADP", "PROPN"]] * 4


def test_learns_in_plain_spelling_and_changes_only_tags():
    correction = Correction(templates=["word[0]"]).fit(OUTPUTS, TARGETS)
    given = replace(output("مـع مع", ["NOUN", None], ("NN", None)), confidences=(0.5, 0.0))
    assert correction.apply([given]) == [replace(given, tags=("ADP", None))]
    assert correction.apply([given])[0].explanations is None
    (explained,) = correction.apply([given], explain=True)
    assert explained.explanations == ("NOUN -> ADP if word[0]=مع", "")


def test_own_tags_tell_apart_what_the_map_merged():
    correction = Correction(templates=["own[0]"]).fit(OUTPUTS, TARGETS)
    assert correction.apply([output("عمر", ["NOUN"], ("NNP",))])[0].tags == ("PROPN",)
    assert correction.apply([output("عمر", ["NOUN"])])[0].tags == ("NOUN",)


def test_an_edited_file_is_recounted_and_saved_in_the_model(tmp_path, caplog):
    file = tmp_path / "my.rules"
    file.write_text("NOUN -> ADP if word[0]=مَع # fixed 99, broke 9; mine\nX -> ADB\n", "utf-8")
    correction = build({"kind": "correction", "file": "my.rules"}, tmp_path).fit(OUTPUTS, TARGETS)
    assert "the gold lacks: ADB" in caplog.text
    save(correction, tmp_path / "model")
    file.unlink()
    loaded = load_component(tmp_path / "model")
    assert loaded.apply(OUTPUTS)[0].tags == ("VERB", "ADP", "NOUN")
    assert "# fixed 4, broke 0; mine" in str(loaded.rules_)


def test_a_file_of_several_members(tmp_path, caplog):
    file = tmp_path / "all.rules"
    file.write_text("VERB -> AUX\n[a]\nNOUN -> ADP\n[b]\nNOUN -> PROPN\n[c]\nNOUN ADP\n", "utf-8")
    correction = Correction(file=file, member="b").fit(OUTPUTS, TARGETS)
    assert correction.apply(OUTPUTS)[0].tags == ("AUX", "PROPN", "PROPN")
    correction = Correction(file=file, member="d").fit(OUTPUTS, TARGETS)
    assert correction.apply(OUTPUTS)[0].tags == ("AUX", "NOUN", "NOUN")
    assert "no rules under [d], only under: a, b, c" in caplog.text
    for member, message in ((None, "several members"), ("c", "line 7")):
        with pytest.raises(InputError, match=message):
            Correction(file=file, member=member).fit(OUTPUTS, TARGETS)


def test_misuse():
    with pytest.raises(ModelError, match="not trained"):
        Correction().apply(OUTPUTS)
    with pytest.raises(ConfigError, match="unknown feature 'lemma'"):
        Correction(templates=["lemma[0]"]).fit(OUTPUTS, TARGETS)
    with pytest.raises(InputError, match="3 segments but 1 targets"):
        Correction().fit(OUTPUTS, [["X"]] * 4)
