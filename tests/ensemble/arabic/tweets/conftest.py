import pytest

from ensemble import Sentence, Tagger
from ensemble.arabic.tweets import TweetTagger
from ensemble.text.tokeniser import tokenise

WORDS = "الجو جميل جدا كرة القدم مدرسة جديدة الحكومة الجديدة ممتاز سبب على الذي يكتب كتاب اليوم"
TAGS = {"جميل": "ADJ", "على": "ADP", "الذي": "DET", "يكتب": "VERB", "ما": "PART", "و": "CCONJ"}


class Witness(Tagger):
    """Tags by a table, splits off و, and remembers what it was shown."""

    tagset = "upos"
    takes_text = True
    keeps_offsets = True

    def __init__(self):
        self.shown = []

    def predict(self, sentences):
        answers = []
        for sentence in sentences:
            if sentence.is_raw:
                tokens = tokenise(sentence)
                split = [("و", w[1:]) if w[0] == "و" and w[1:] else (w,) for w in tokens.forms]
                forms = tuple(form for token in split for form in token)
                sizes = tuple(map(len, split))
                sentence = Sentence(
                    sentence.text, tokens.starts, tokens.ends, sizes, forms, (None,) * len(forms)
                )
            self.shown.append(" ".join(sentence.forms))
            answers.append(sentence.with_tags([TAGS.get(form, "NOUN") for form in sentence.forms]))
        return answers


@pytest.fixture
def dictionary(tmp_path):
    path = tmp_path / "words.txt"
    path.write_text(WORDS.replace(" ", "\n"), encoding="utf-8")
    return path


@pytest.fixture
def wrapped(dictionary):
    return lambda **options: TweetTagger(Witness(), **{"dictionary": dictionary} | options)
