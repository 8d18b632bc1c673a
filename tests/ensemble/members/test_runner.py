"""What a member can do wrong, and what the user gets then."""

import pytest

from ensemble import Ensemble, Sentence, Tagger
from ensemble.core import limits
from ensemble.errors import LimitError, MemberError, UnavailableError
from ensemble.text.tokeniser import tokenise


class Scripted(Tagger):
    """Answers each sentence with what a function makes of it."""

    def __init__(self, answer, takes_text=False):
        self.answer, self.takes_text = answer, takes_text
        self.seen = []

    def predict(self, sentences):
        self.seen += sentences
        return [self.answer(sentence) for sentence in sentences]


def all_as(tag, forms):
    return Sentence.from_segments(forms, [tag] * len(forms))


def nouns(sentence):
    return all_as("NOUN", sentence.forms or sentence.text.split())


def fails_on_two(sentence):
    if "اثنان" in sentence.text:
        raise KeyError("no such word")
    return all_as("VERB", sentence.forms or sentence.text.split())


THREE = ["رقم واحد", "رقم اثنان", "رقم ثلاثة"]


@pytest.mark.parametrize("raw", [False, True])
def test_a_member_drops_a_token(raw, caplog):
    words = ["فتح", "\ufffd", "الباب", "\u200b", "أمس"]
    tags = ["VERB", "NOUN", "X", "ADV"]
    member = Scripted(lambda _: Sentence.from_segments([words[0], *words[2:]], tags), raw)
    for tagger in (member, Ensemble({"member": member})):
        sentence = tagger.tag(" ".join(words)) if raw else tagger.tag_segments(words)
        assert list(sentence.forms) == words
        assert sentence.tags == ("VERB", None, "NOUN", "X", "ADV")
    assert "leaves out 1 token" in caplog.text


@pytest.mark.parametrize("raw", [False, True])
def test_a_member_cuts_long_input(raw, caplog):
    member = Scripted(lambda sentence: all_as("NOUN", sentence.text.split()[:512]), raw)
    sentence = Ensemble({"short": member}).tag("قلم " * 20000 + "انتهى")
    assert (len(sentence.forms), sentence.forms[-1]) == (20001, "انتهى")
    assert sentence.tags.count("NOUN") == 512
    assert "short leaves out 19,489 token(s)" in caplog.text


def test_a_string_where_tokens_are_due_and_the_reverse():
    member = Scripted(nouns)
    with pytest.raises(TypeError, match=r"use tag\(\) for raw text"):
        member.tag_segments("نام الطفل")
    with pytest.raises(TypeError, match=r"use tag_segments\(\)"):
        member.tag(["نام", "الطفل"])
    with pytest.raises(TypeError, match=r"use tag\(\) for one"):
        member.tag_all("نام الطفل")
    with pytest.raises(TypeError, match="from_segments"):
        Sentence(["نام", "الطفل"])


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda _: Sentence.from_segments(["دفتر"], ["NOUN", "PRON"]), "1 segments but 2 tags"),
        (lambda _: [("دفتر", "NOUN")], "must return Sentence objects"),
        (lambda _: all_as("X", ["some", "other", "words"]), "of a different text"),
    ],
)
def test_a_malformed_answer_names_the_member_and_the_sentence(answer, cause):
    with pytest.raises(
        MemberError, match=f"member 'odd' failed on the sentence 'دفتر جديد'.*{cause}"
    ):
        Ensemble({"odd": Scripted(answer)}).tag("دفتر جديد")


def test_a_member_that_loses_a_sentence_shifts_nothing():
    class Skipping(Scripted):
        def predict(self, sentences):
            return [nouns(each) for each in sentences if "اثنان" not in each.text]

    model = Ensemble({"skipping": Skipping(None)}, on_error="abstain")
    assert [each.tags[1] for each in model.tag_all(THREE)] == ["NOUN", None, "NOUN"]


def test_a_failure_names_the_member_and_the_sentence():
    with pytest.raises(MemberError, match=r"'frail' failed on the sentence 'رقم اثنان': KeyError"):
        list(Ensemble({"sound": Scripted(nouns), "frail": Scripted(fails_on_two)}).tag_all(THREE))


@pytest.mark.parametrize("raw", [False, True])
def test_in_abstain_mode_a_failure_costs_one_vote_and_is_counted(raw, caplog):
    members = {"frail": Scripted(fails_on_two, raw), "sound": Scripted(nouns)}
    model = Ensemble(members, "majority", on_error={"frail": "abstain"})
    sentences = list(model.tag_all(THREE))
    assert [each.tags[0] for each in sentences] == ["VERB", "NOUN", "VERB"]
    assert sentences[1].segments[0].votes == {"frail": None, "sound": "NOUN"}
    assert model.failures == {"frail": 1, "sound": 0}
    assert "frail abstains on 1 sentence(s)" in caplog.text


def test_the_words_survive_when_the_only_segmenter_fails():
    def split(sentence):
        return tokenise(sentence).with_tags(fails_on_two(sentence).tags)

    member = Scripted(split, takes_text=True)
    member.keeps_offsets = True
    model = Ensemble({"frail": member, "sound": Scripted(nouns)}, on_error="abstain")
    assert model.tag(THREE[1]).tags == ("NOUN", "NOUN")


def test_a_missing_tool_is_never_an_abstention():
    def absent(_):
        raise UnavailableError("install it")

    with pytest.raises(UnavailableError):
        Ensemble({"tool": Scripted(absent)}, on_error="abstain").tag("نعم")


def test_invented_letters_keep_the_text_and_are_no_agreement(parse):
    def inventing():
        return Scripted(lambda _: parse("وبابه=و&باب&ه/CCONJ&NOUN&PRON"), takes_text=True)

    model = Ensemble({"a": inventing(), "b": inventing()}, "unanimous")
    sentence = model.tag("وبيته")
    assert (sentence.surfaces, sentence.inexact) == (["وبيته"], {1})
    assert sentence.tags == ("CCONJ", None, "PRON")


def test_blank_lines_and_odd_spaces_never_shift_anything():
    member = Scripted(nouns)
    assert [each.forms for each in member.tag_all(["نعم", "", " ", "لا"])] == [
        ("نعم",),
        (),
        (),
        ("لا",),
    ]
    assert len(member.seen) == 2
    splitting = Scripted(lambda sentence: all_as("NUM", sentence.text.split()))
    for segments in (["ثمن", "10\u00a0000"], ["ثمن", " ", "10 000"], ["ثمن", "", "10"]):
        sentence = splitting.tag_segments(segments)
        assert (list(sentence.forms), sentence.tags[-1]) == (segments, "NUM")


def test_emoji_stay_whole():
    emoji = "\U0001f469\U0001f3fd\u200d\U0001f52c"
    assert Ensemble({"a": Scripted(nouns)}).tag(f"رائع{emoji}جدا").forms == ("رائع", emoji, "جدا")


def test_nobody_votes():
    silent = Scripted(Sentence.untagged)
    model = Ensemble({"a": silent, "b": silent}).explaining()
    (segment,) = model.tag("نعم").segments
    assert (segment.tag, segment.confidence) == (None, 0)
    assert "every member abstains" in segment.explanation
    assert (list(model.tag_all([])), model.tag("").forms) == ([], ())


def test_a_member_never_sees_the_gold(parse):
    member = Scripted(nouns)
    given = parse("نام/VERB و&الطفل/CCONJ&ADJ")
    (sentence,) = member.tag_all([given])
    assert not any(member.seen[0].tags)
    assert (sentence.sizes, set(sentence.tags)) == (given.sizes, {"NOUN"})


def test_raw_text_past_the_limit_is_refused_before_any_member_runs(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SENTENCE_SEGMENTS", 10)
    member = Scripted(nouns, takes_text=True)
    assert len(member.tag("قلم " * 10).forms) == 10
    with pytest.raises(LimitError, match="limit of 10"):
        member.tag("قلم،" * 6)
    assert len(member.seen) == 1


def test_a_timeout_is_said_at_once_and_smaller_batches_are_tried(caplog):
    class Slow(Tagger):
        def predict(self, sentences):
            if len(sentences) > 1:
                error = MemberError("did not answer")
                error.timed_out = True
                raise error
            return [each.with_tags(["X"]) for each in sentences]

    assert [each.tags for each in Slow().tag_all(["a", "b"])] == [("X",), ("X",)]
    assert "Slow: did not answer. Its 2 sentences are tried again in halves" in caplog.text
