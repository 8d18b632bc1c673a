from itertools import islice

import pytest

from ensemble import read
from ensemble.arabic import Analyser
from ensemble.arabic.embedded_training import inflection, recipe
from ensemble.arabic.embedded_training.generation import generated
from ensemble.arabic.embedded_training.inflection import ME, SHE, THEY, WE, YOU, Verb
from ensemble.arabic.embedded_training.notation import FOLDER, PRONOUNS, lines_of, parse
from ensemble.arabic.embedded_training.raw_text import richest_first
from ensemble.arabic.embedded_training.treebank import following_ud
from ensemble.arabic.stem_counts import StemCounts
from ensemble.members.base import TrainingContext
from ensemble.taggers.papers import MostFrequentTagger
from ensemble.text.clitics import join_clitics

UPOS = "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X"


def test_the_notation():
    sentence = join_clitics(parse("و+رأيت/V+ك ك+القمر 3 مرات."))
    assert sentence.text == "ورأيتك كالقمر 3 مرات."
    assert sentence.sizes == (3, 2, 1, 1, 1)
    assert " ".join(sentence.tags) == "CCONJ VERB PRON ADP NOUN NUM NOUN PUNCT"


def test_the_lessons_have_universal_tags_and_only_known_conjunctions_take_a_pronoun():
    frames = len(lines_of(FOLDER / "frames.txt"))
    written = [*recipe.written("sentences"), *recipe.written("lookalikes")]
    for sentence in map(join_clitics, [*written, *generated(5 * frames)]):
        assert set(sentence.tags) <= set(UPOS.split()), sentence.text
        assert not set(sentence.text) & set("<>+"), sentence.text
        for token in sentence.tokens:
            *_, host, last = (None, *token.segments)
            if host and host.tag == "CCONJ" and last.form in PRONOUNS:
                assert host.form in ("لكن", "و", "ف"), sentence.text


@pytest.mark.parametrize(
    ("entry", "forms"),
    [
        ("كتب/يكتب", "كتبت كتبوا أكتب تكتبين يكتبوا نكتب اكتب اكتبوا"),
        ("قال/يقول", "قلت قالوا أقول تقولين يقولوا نقل قل قولوا"),
        ("رمى/يرمي", "رميت رموا أرمي ترمين يرموا نرم ارم ارموا"),
        ("أحبّ/يحب", "أحببت أحبوا أحب تحبين يحبوا نحب أحب أحبوا"),
        ("أخذ/يأخذ", "أخذت أخذوا آخذ تأخذين يأخذوا نأخذ خذ خذوا"),
        ("وضع/يضع", "وضعت وضعوا أضع تضعين يضعوا نضع ضع ضعوا"),
        ("علّم/يعلم", "علمت علموا أعلم تعلمين يعلموا نعلم علم علموا"),
    ],
)
def test_verbs_of_each_class_are_conjugated(entry, forms):
    verb = Verb(*entry.split("/"))
    assert forms.split() == [
        *(verb.past(ME), verb.past(THEY), verb.present(ME), verb.present(YOU[1])),
        *(verb.subjunctive(THEY), verb.jussive(WE), verb.command(YOU[0]), verb.command(YOU[2])),
    ]


def test_a_stem_changes_before_a_pronoun():
    assert inflection.noun_before_pronoun("غرفة", "ك") == "غرفت"
    assert inflection.noun_before_pronoun("أخ", "ك", "acc") == "أخا"
    assert inflection.noun_before_pronoun("دواء", "ي") == "دوائ"
    assert inflection.verb_before_pronoun("سألتم") == "سألتمو"
    assert inflection.verb_before_pronoun(Verb("دعا", "يدعو").past(SHE)) == "دعت"
    assert inflection.particle_before_pronoun("على", "ك") == "علي"
    assert inflection.particle_before_pronoun("على", "ي") == "عل"


def test_tags_that_depart_from_ud_are_changed(tmp_path):
    words = ["و PART 2 compound:prt", "قال VERB 0 root", "إن ADP 5 mark", "ه PRON 5 nsubj"]
    words += ["مريض ADJ 2 ccomp"]
    rows = [
        "{}\t{}\t_\t{}\t_\t_\t{}\t{}\t_\t_\n".format(number, *word.split())
        for number, word in enumerate(words, 1)
    ]
    (tmp_path / "pud.conllu").write_text("".join(rows) + "\n", "utf-8")
    (sentence,) = map(following_ud, read(tmp_path / "pud.conllu"))
    assert " ".join(sentence.tags) == "CCONJ VERB SCONJ PRON ADJ"
    assert sentence.chunks == ("O", "B-VP", "B-SBAR", "B-NP", "B-ADJP")


def test_no_test_document_is_learned_from(shared_data):
    parts = recipe.split_treebank(read(shared_data / "pud/pud.conllu"))
    training, dev, test = (
        {line for each in part for line in each.comments if "newdoc" in line} for part in parts
    )
    assert not test & (training | dev)
    assert len(test) == (len(training) + len(dev) + len(test)) // 5


def test_a_sentence_with_new_words_comes_before_one_that_repeats_the_chosen(tmp_path):
    first, again = "قمح " * 8 + "قمح.", "قمح " * 9 + "قمح."
    other = "ماء " * 9 + "ماء."
    (tmp_path / "text").write_text(f"{again} {first}\n{other}\nعنوان قصير\n", "utf-8")
    assert list(richest_first(tmp_path / "text")) == [first, other, again]


def test_stems_are_counted_as_they_stand_before_a_pronoun(tmp_path):
    (tmp_path / "text").write_text("البطاقة والبطاقة سألها سأله انتبه\n", "utf-8")
    stems = StemCounts()
    stems.prepare(TrainingContext(unlabelled=[tmp_path / "text"]))
    assert stems.magnitudes(["بطاقة", "بطاقت", "سأل", "طاقت", "انتب"]) == [2, 2, 2, 0, 0]


def test_the_recipe_runs_from_end_to_end(shared_data, examples, tmp_path, monkeypatch):
    if Analyser().missing():
        pytest.skip("the teacher needs the analyser")
    few = recipe.written("sentences")[:30]
    monkeypatch.setattr(recipe, "written", lambda _: few)
    monkeypatch.setattr(recipe, "_GENERATED", 30)
    monkeypatch.setattr(recipe, "_FOR_TEACHER", 3)
    monkeypatch.setattr(recipe, "_TEACHER_PRECISION", 0.5)
    monkeypatch.setattr(recipe, "_ASSISTANT_PRECISION", 0.5)
    monkeypatch.setattr(recipe, "fine_tuned", lambda gold: MostFrequentTagger().fit(gold))
    (tmp_path / "tatoeba").write_text("نام الطفل في سريره.\t1\n", "utf-8")
    pud = islice(read(shared_data / "pud/pud.conllu"), 60)
    model = recipe.train_embedded(pud, examples / "text.txt", tmp_path / "tatoeba")
    found = model.tag("مرحبا بك في بيتنا.")
    assert found.forms == ("مرحبا", "ب", "ك", "في", "بيت", "نا", ".")
    assert (len(found.votes), len(found.chunks)) == (3, 7)
