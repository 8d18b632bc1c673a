import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import replace

import pytest
from hypothesis import given, strategies as st

import ensemble
from ensemble.core import native
from ensemble.errors import InputError
from ensemble.knowledge.base import Knowledge
from ensemble.members.conformance import check_tagger
from ensemble.pipeline.configuration import preset
from ensemble.pipeline.train import train
from ensemble.taggers import LinearTagger, Segmenter
from ensemble.taggers.segmenter.conventions import Conventions
from ensemble.taggers.segmenter.written import as_written
from ensemble.text import Sentence
from ensemble.text.tokeniser import tokenise


def gold(line):
    """Tokens touch at `|`. A token is `written=its+segments`, or only its segments."""
    text, starts, ends, sizes, forms = "", [], [], [], []
    for chunk in line.split():
        for token in chunk.split("|"):
            written, _, segments = token.rpartition("=")
            starts.append(len(text))
            text += written or segments.replace("+", "")
            ends.append(len(text))
            sizes.append(segments.count("+") + 1)
            forms += segments.split("+")
        text += " "
    columns = map(tuple, (starts, ends, sizes, forms))
    return Sentence(text.strip(), *columns, ("X",) * len(forms))


NOUNS = ["كتاب", "قلم", "درس", "مكتب", "جبل", "نهر", "سوق", "حقل"]
FEMININE = ["مدرس", "غرف", "حديق", "سيار", "رسال", "قص"]
GOLD = [
    *(gold(f"هذا {noun} و+{noun}+ها لل{noun}=ل+ال{noun} ال{noun}|.|.") for noun in NOUNS),
    *(gold(f"{stem}ة {stem}تها={stem}ة+ها وذلك=و+ذٰلك مما=من+ما") for stem in FEMININE),
    *[gold("قال انه=إن+ه وزير"), gold("علم انه=أن+ه وزير")] * 12,
    gold("باب شجرة"),
]


@pytest.fixture(scope="module")
def segmenter():
    return Segmenter().fit(GOLD)


def split(segmenter, text):
    tokens = segmenter.tag(text).tokens
    return " ".join("+".join(segment.form for segment in token.segments) for token in tokens)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("وبابها للباب وزير", "و+باب+ها ل+الباب وزير"),
        ("شجرتها", "شجرة+ها"),
        ("مما وذلك ذلك", "من+ما و+ذٰلك ذلك"),
        ("قال انه وزير", "قال إن+ه وزير"),
        ("علم انه وزير", "علم أن+ه وزير"),
        ("وَبَابُهَا لِلْبــابِ شَجَرَتُها", "وَ+بَابُ+هَا لِ+الْبــابِ شَجَرَةُ+ها"),
        ("باب... #وبابها http://a.example/بابها", "باب . . . #وبابها http://a.example/بابها"),
    ],
)
def test_splits_and_restores_as_the_corpus_does(segmenter, text, expected):
    assert split(segmenter, text) == expected


@pytest.mark.parametrize(
    ("surface", "forms", "expected"),
    [
        ("\u200fوﻻعب", "و لاعب", "\u200fو ﻻعب"),
        ("ﻻﺑﻦ", "ل ابن", "ل اﺑﻦ"),
        ("ب١٢", "ب 12", "ب ١٢"),
        ("ﻗﺼﺘﻪ", "قصة ه", "ﻗﺼة ﻪ"),
        ("وَبَــابُهُ", "و باب ه", "وَ بَــابُ هُ"),
        ("ـوبابه", "و باب ه", "ـو باب ه"),
    ],
)
def test_segments_keep_the_users_letters(surface, forms, expected):
    assert as_written(surface, forms.split()) == tuple(expected.split())


@given(st.lists(st.sampled_from([*"بدa12٣.,:%#@-()/<َـ«", "km", "www.", "😀"]), min_size=1))
def test_chunks_split_by_their_pattern_as_by_the_rules(parts):
    rules = {"8 + :": True, "x | 8": False, "=د | .": False, "=1.2 | %": False, "8 | %": True}
    conventions, chunk = Conventions(rules), "".join(parts)
    assert conventions._spaced(chunk) == conventions._spaced_by_rules(chunk)


def test_marks_can_be_left_out():
    assert split(Segmenter(keep_marks=False).fit(GOLD), "وَبَابُهَا بَاب") == "و+باب+ها بَاب"


def test_clitics_written_as_touching_tokens_and_abbreviations_are_learned():
    lines = ["Dr. Lee does|n't know Ann|'s cat|.", "Dr. Wu did|n't see Bo|'s well-fed dog|."]
    segmenter = Segmenter().fit([gold(line) for line in lines] * 3)
    assert split(segmenter, "Dr. Fox wasn't Al's ill-fed pet.") == (
        "Dr. Fox was+n't Al 's ill-fed pet ."
    )


def test_n_best_starts_with_the_choice_and_its_confidence(segmenter):
    batch = [Sentence("باب"), Sentence("باب انه")]
    certain, (sentence, alternatives) = segmenter.n_best(batch, least=0.001)
    assert sentence == segmenter.predict(batch)[1]
    assert not certain.alternatives
    options = alternatives[1]
    assert options[0] == (sentence.forms[1:], sentence.confidences[1])
    assert {("إن", "ه"), ("أن", "ه")} <= {forms for forms, _ in options}
    assert sum(chance for _, chance in options) == pytest.approx(1, abs=0.01)


def test_a_token_with_an_untagged_segment_is_only_context():
    doubted = replace(gold("هذا وقلمها"), tags=("X", None))
    assert split(Segmenter().fit([*GOLD, *[doubted] * 40]), "هذا وقلمها") == "هذا و+قلم+ها"
    bare = [sentence.untagged() for sentence in [*GOLD, *[doubted] * 40]]
    assert split(Segmenter().fit(bare), "هذا وقلمها وبابها") == "هذا وقلمها و+باب+ها"


def test_a_source_can_propose_a_stems_spelling():
    proper = {"وراس": "ورأس", "وفاس": "وفأس", "وكاس": "وكأس", "وثار": "وثأر"}

    class Dictionary(Knowledge):
        def describe(self, forms):
            return [()] * len(forms)

        def describe_tokens(self, surfaces):
            return [(f"spelt={proper[word]}",) if word in proper else () for word in surfaces]

    corpus = [*GOLD, *(gold(f"{word}=و+{proper[word][1:]}") for word in list(proper)[:3])]
    assert split(Segmenter([Dictionary()]).fit(corpus), "وثار") == "و+ثأر"


def test_any_text_keeps_its_offsets_whatever_the_batch(segmenter):
    choose = random.Random(0)
    pieces = [*"ولا.«1aـَ\u200f\ud800\0\x1c\u3000  😀ﷺﻻ", "ها", "باب", "انه"]
    batch = [Sentence("".join(choose.choices(pieces, k=size % 12))) for size in range(200)]
    together = segmenter.predict(batch)
    fresh = pickle.loads(pickle.dumps(segmenter))
    assert together == [fresh.predict([sentence])[0] for sentence in batch]
    for sentence in together:
        assert "".join(sentence.surfaces) == "".join(sentence.text.split())
        assert all(sentence.forms)
    assert segmenter.predict([]) == []


def test_a_corpus_without_clitics_gives_the_plain_tokeniser():
    text = "One well-known (e.g. U.S.) case, «وبابها»..."
    assert Segmenter().fit([gold("a b")]).tag(text).forms == tokenise(Sentence(text)).forms


def test_no_data_is_refused():
    with pytest.raises(InputError, match="no segments"):
        Segmenter().fit([Sentence("raw text")])


def test_conformance():
    check_tagger(Segmenter(), GOLD, fit=True)


def test_the_fast_preset_trains_saves_and_tags(tmp_path):
    model = train(preset("fast"), GOLD).save(tmp_path / "fast.ensemble")
    found = ensemble.load(tmp_path / "fast.ensemble").tag("هذا وبابها")
    assert found == model.tag("هذا وبابها")
    assert (found.forms, found.tags) == (("هذا", "و", "باب", "ها"), ("X",) * 4)


@pytest.fixture(scope="module")
def trained_with_text(examples):
    lines = [*ensemble.read(examples / "text.txt"), *ensemble.read(examples / "tweets.txt")]
    return Segmenter().fit(ensemble.read(examples / "gold.conllu")), lines


def test_the_candidates_of_many_tokens_are_the_options_of_each(trained_with_text):
    segmenter, lines = trained_with_text
    patterns = segmenter._patterns
    words = [
        "",
        "و",
        "و" * 70,
        "و@ه",
        *patterns._irregular,
        *" ".join(s.text for s in lines).split(),
    ]
    tokens, heads, stems, tails = patterns.candidates(words)
    due = [(at, *option) for at, word in enumerate(words) for option in patterns.options(word)]
    assert list(zip(tokens.tolist(), heads.tolist(), stems, tails.tolist(), strict=True)) == due
    assert len(due) > 1.3 * len(words)


@pytest.mark.parametrize("compiled", [False, True])
def test_forgetting_words_changes_no_output(trained_with_text, monkeypatch, compiled):
    monkeypatch.setattr(native, "_LIBRARY", native._Library())
    native.is_ready(compiled * 10**9)
    segmenter, lines = trained_with_text
    tagger = LinearTagger(epochs=2).fit(
        each.with_tags(form[:1] for form in each.forms) for each in segmenter.predict(lines[:5])
    )
    due = list(tagger.tag_batch(deepcopy(segmenter).tag_batch(lines)))
    monkeypatch.setattr("ensemble.learning.word_cache._MOST_WORDS", 30)
    monkeypatch.setattr("ensemble.taggers.segmenter.conventions._MOST_CHUNKS", 70)
    segmenter, tagger = deepcopy(segmenter), deepcopy(tagger)
    # The sentences are made only after all has been forgotten several times.
    batches = [tagger.tag_batch(segmenter.tag_batch([line])) for line in lines]
    assert [sentence for (sentence,) in batches] == due


def test_threads_can_share_a_segmenter(trained_with_text):
    segmenter, lines = trained_with_text
    shared = deepcopy(segmenter)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(shared.tag, [s.text for s in lines])) == segmenter.predict(lines)
