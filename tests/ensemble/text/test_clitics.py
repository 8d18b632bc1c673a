from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics


def touching(text, forms):
    starts, at = [], 0
    for form in forms:
        starts.append(at := text.index(form, at))
        at += len(form)
    ends = tuple(start + len(form) for start, form in zip(starts, forms, strict=True))
    tags = tuple(map(str, range(len(forms))))
    return Sentence(text, tuple(starts), ends, (1,) * len(forms), tuple(forms), tags, rows=("r",))


def test_clitics_join_but_punctuation_and_numbers_do_not():
    sentence = touching("وَبيته، و15 بابا", ["وَ", "بيت", "ه", "،", "و", "15", "بابا"])
    joined = join_clitics(sentence)
    assert joined.surfaces == ["وَبيته", "،", "و", "15", "بابا"]
    assert joined.sizes == (3, 1, 1, 1, 1)
    assert (joined.forms, joined.tags, joined.rows) == (sentence.forms, sentence.tags, ("r",))
    assert join_clitics(joined) is joined


def test_words_of_a_script_without_spaces_stay_apart():
    assert join_clitics(touching("我看书", ["我", "看", "书"])).sizes == (1, 1, 1)
