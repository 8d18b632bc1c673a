import random
from types import SimpleNamespace

import pytest

from ensemble import Ensemble, Sentence, write
from ensemble.taggers.papers.baselines import MostFrequentTagger

TAGS = ("NOUN", "VERB", "ADJ")


def corpus(seed, sentences, words):
    """A word's number settles its tag, but for `odd`, which has any."""
    draw = random.Random(seed)
    for _ in range(sentences):
        numbers = [draw.randrange(words) for _ in range(6)]
        forms = ["w" + "".join(chr(97 + int(digit)) for digit in str(each)) for each in numbers]
        tags = [TAGS[each % 3] for each in numbers]
        if draw.random() < 0.7:
            forms.append("odd")
            tags.append(draw.choice(TAGS))
        yield Sentence.from_segments(forms, tags)


@pytest.fixture(scope="session")
def world(tmp_path_factory):
    """Teachers who know 60 words, and gold of a student that has only 20 of them."""
    folder = tmp_path_factory.mktemp("world")
    members = {name: MostFrequentTagger() for name in "abc"}
    teachers = Ensemble(members, "confidence", rules=False, folds=2).fit(corpus(0, 400, 60))
    teachers.save(folder / "teachers.ensemble")
    gold, dev = list(corpus(1, 60, 20)), list(corpus(2, 200, 60))
    text = [sentence.text for sentence in corpus(3, 300, 60)]
    write(gold, folder / "gold.conllu")
    write(dev, folder / "dev.conllu")
    (folder / "text.txt").write_text("\n".join(text))
    return SimpleNamespace(folder=folder, teachers=teachers, gold=gold, dev=dev, text=text)
