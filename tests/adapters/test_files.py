import pytest

from ensemble import Ensemble, Sentence, read
from ensemble.errors import MemberError, UnavailableError
from ensemble_adapters import FileTagger


@pytest.fixture(scope="module")
def corpus(examples):
    return list(read(examples / "gold.conllu"))


@pytest.mark.parametrize("name", ["ud.conllu", "penn.txt", "fine.tsv", "unsplit.jsonl"])
def test_each_sentence_is_found_in_any_order(examples, corpus, name, caplog):
    member = FileTagger(examples / "outputs" / name)
    texts = [sentence.text for sentence in corpus]
    forwards = list(member.tag_all(texts))
    assert [each.text for each in forwards] == texts
    assert all(all(each.tags) for each in forwards)
    assert list(member.tag_all(reversed(texts))) == forwards[::-1]
    for given, tagged in zip(corpus, member.tag_all(corpus), strict=True):
        assert tagged.forms == given.forms
        assert any(tagged.tags)
    assert not caplog.records


def test_several_files_and_a_part_of_a_sentence(tmp_path):
    (tmp_path / "a").write_text("نام/VERB الطفل/NOUN ./PUNCT\n", encoding="utf-8")
    (tmp_path / "b").write_text("قام/VERB الولد/NOUN مبكرا/ADV\n", encoding="utf-8")
    member = FileTagger([tmp_path / "a", tmp_path / "b"])
    assert [each.tags for each in member.tag_all(["الولد", "نام الطفل."])] == [
        ("NOUN",),
        ("VERB", "NOUN", "PUNCT"),
    ]
    with pytest.raises(MemberError, match=r"'الطف': it is not in .*a, .*b"):
        member.tag("الطف")
    before = member.fingerprint()
    (tmp_path / "b").write_text("قام/NOUN\n", encoding="utf-8")
    assert member.fingerprint() != before


def test_a_short_sentence_is_found_despite_restored_letters(tmp_path):
    lines = ["درس/NOUN ل/ADP الطالب/NOUN الجديد/ADJ", "ل/ADP البيع/NOUN", "نام/VERB الطفل/NOUN"]
    (tmp_path / "a").write_text("\n".join(lines), encoding="utf-8")
    member = FileTagger(tmp_path / "a")
    assert member.tag("درس للطالب الجديد").tags == ("NOUN", "ADP", "NOUN", "ADJ")
    assert member.tag("للبيع").tags == ("ADP", "NOUN")
    for other in ("درس للمعلمة القديمة", "قام الطفل", "للبيت"):
        with pytest.raises(MemberError, match="it is not in"):
            member.tag(other)


def test_a_missing_or_malformed_file_is_never_an_abstention(tmp_path):
    model = Ensemble({"old": FileTagger(tmp_path / "a", format="slash")}, on_error="abstain")
    with pytest.raises(UnavailableError, match="put the tagger's output at"):
        model.tag("نام")
    (tmp_path / "a").write_text("نام/VERB\nالطفل\n", encoding="utf-8")
    with pytest.raises(UnavailableError, match="a, line 2"):
        list(model.tag_all([Sentence("نام")]))
