import unicodedata
import zipfile

import pytest

import ensemble
from ensemble.arabic.embedded import PATH

PLAIN = "وقال الوزير إن كتابه سيصدر في 15 مدينة، لأن القراء طلبوه."


def presentation_forms(text):
    shapes = {unicodedata.normalize("NFKC", chr(c)): chr(c) for c in range(0xFE80, 0xFEFD)}
    text = text.replace("لأ", shapes["لأ"])
    return "".join(shapes.get(letter, letter) for letter in text)


TYPED = {
    "diacritics": "وَقَالَ الْوَزِيرُ إِنَّ كِتَابَهُ سَيَصْدُرُ فِي 15 مَدِينَةً، لِأَنَّ الْقُرَّاءَ طَلَبُوهُ.",
    "tatweel": PLAIN.replace("قال", "قـــال").replace("كتابه", "كتابــه"),
    "presentation forms": presentation_forms(PLAIN),
    "decomposed hamza": unicodedata.normalize("NFD", PLAIN),
    "direction marks": "\u200f" + PLAIN.replace("15", "\u202a15\u202c").replace("،", "\u200f،"),
    "joiners": PLAIN.replace("وقال", "و\u200cقال").replace("كتابه", "كتاب\u200dه"),
    "Persian letters": PLAIN.replace("ك", "ک").replace("ي", "ی"),
    "Arabic digits": PLAIN.replace("15", "١٥"),
    "Persian digits": PLAIN.replace("15", "۱۵"),
}


@pytest.fixture(scope="module")
def model():
    return ensemble.default_model()


def test_it_segments_tags_and_chunks_by_several_votes(model):
    found = model.tag("ذهب الوزير إلى مدينته «الجديدة».")
    assert found.forms == ("ذهب", "الوزير", "إلى", "مدينت", "ه", "«", "الجديدة", "»", ".")
    assert " ".join(found.tags) == "VERB NOUN ADP NOUN PRON PUNCT ADJ PUNCT PUNCT"
    assert found.chunks[:5] == ("B-VP", "B-NP", "B-PP", "B-NP", "I-NP")
    assert len(found.votes) == 3


@pytest.mark.parametrize("habit", TYPED)
def test_arabic_as_typed_is_tagged_as_plain_and_comes_back_as_written(model, habit):
    plain, found = model.tag(PLAIN), model.tag(TYPED[habit])
    assert (found.sizes, found.tags, found.chunks) == (plain.sizes, plain.tags, plain.chunks)
    assert found.confidences == plain.confidences
    assert "".join(found.surfaces) == TYPED[habit].replace(" ", "")


def test_it_is_small():
    assert PATH.stat().st_size <= 5_000_000


def test_it_holds_no_phrase_of_its_treebank(shared_data):
    with zipfile.ZipFile(PATH) as archive:
        contents = b" ".join(map(archive.read, archive.namelist())).decode("utf-8", "ignore")
    words = contents.split()
    held = set(zip(words, words[1:], words[2:], words[3:], strict=False))
    for sentence in ensemble.read(shared_data / "pud/pud.conllu"):
        assert tuple(sentence.text.split()[:4]) not in held
