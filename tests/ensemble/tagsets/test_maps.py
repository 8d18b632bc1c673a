import pytest

from ensemble import Sentence
from ensemble.errors import TagsetError
from ensemble.storage import load as load_component, save
from ensemble.tagsets import TagMap, get_map, learn_map, load_map, tagmap


@pytest.fixture
def map_file(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "mine.tsv"
        path.write_bytes(text.encode(encoding))
        return path

    return write


def test_a_file_has_comments_candidates_patterns_and_reductions(map_file):
    tag_map = load_map(
        map_file(
            "# my tagger\n@strip -[a-z]+$\n\n"
            "N\tNOUN PROPN  # nouns\nA  ADJ\n#\tSYM\n/V.*/\tVERB\tAUX\nVN\tNOUN\nVX\t_\n"
            "اسم علم\tPROPN\n"
        )
    )
    assert (tag_map.source, tag_map.target) == ("mine", "upos")
    assert tag_map.candidates("N") == tag_map.candidates("N-pl") == ("NOUN", "PROPN")
    assert tag_map.candidates("VBD") == ("VERB", "AUX")
    tags = ["A", "#", "VN", "اسم علم", "VX", "AV", None]
    assert list(map(tag_map.best, tags)) == ["ADJ", "SYM", "NOUN", "PROPN", None, None, None]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheets_file_is_read(map_file, encoding):
    assert load_map(map_file("اسم\tNOUN\r\n", encoding)).candidates("اسم") == ("NOUN",)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("N\tNOUN\nV\n", 2, "no candidate"),
        ("N\tNOUN\n\nN\tADJ\n", 3, "already on line 1"),
        ("/V(/\tVERB\n", 1, "not a regular expression"),
        ("@traget upos\n", 1, "did you mean '@target'"),
        ("@strip\n", 1, "needs a value"),
        ("@target upos\nN\tNUON\n", 2, "unknown upos tag 'NUON'"),
        ("N\tNOUN\n@target upos\n", 2, "before the rows"),
        ("@target upos unified\nN\tNOUN\n", 2, "1 columns"),
        ("@base pen\nN\tNOUN\n", 1, "did you mean 'penn'"),
        ("# nothing\n", None, "no rows"),
    ],
)
def test_a_malformed_file_is_refused_with_its_place(map_file, text, line, cause):
    path = map_file(text)
    with pytest.raises(TagsetError, match=cause) as caught:
        load_map(path)
    assert (caught.value.source, caught.value.line) == (str(path), line)


def test_an_unreadable_file_or_unknown_name_is_refused(map_file, tmp_path):
    with pytest.raises(TagsetError, match="line 2: the map is not UTF-8"):
        load_map(map_file("N\tNOUN\nاسم\tNOUN\n", "cp1256"))
    with pytest.raises(TagsetError, match=r"absent\.tsv: cannot read"):
        get_map(str(tmp_path / "absent.tsv"))
    with pytest.raises(TagsetError, match="did you mean 'stanford'"):
        get_map("stanfrod")


def test_a_runaway_pattern_is_stopped(monkeypatch):
    monkeypatch.setattr(tagmap, "_PATTERN_SECONDS", 0.01)
    with pytest.raises(TagsetError, match="timed out"):
        TagMap({}, patterns={"(a|aa)+": ["X"]}).candidates("a" * 80 + "!")


def test_a_file_can_amend_a_shipped_map(map_file):
    tag_map = get_map(map_file("@base stanford\nWP\tDET\n/(DT)?NNPS?/\tX\n"))
    assert [tag_map.best(tag) for tag in ("WP", "DTNNP", "VBD")] == ["DET", "X", "VERB"]


def test_a_file_leads_on_to_other_tagsets_and_back(map_file):
    path = map_file("noun\tNOUN\nverb\tVERB\n")
    assert get_map(path, "unified").candidates("verb") == ("VB",)
    assert get_map("penn", path).candidates("VBZ") == ("verb",)


def test_an_ampersand_keeps_the_tag(map_file):
    tag_map = load_map(map_file("CONJ\tCCONJ\nAND\t\\&\n/.*/\t&\n"))
    assert [tag_map.best(tag) for tag in ("CONJ", "AND", "NOUN")] == ["CCONJ", "&", "NOUN"]


def test_any_map_survives_being_written_as_text(map_file):
    odd = ["#", "@x", "/a/", "_", "&", "a b", "a # b", "a\\b", "``"]
    learned = learn_map([(a, b) for a in odd for b in odd], TagMap({"none": ()}))
    for tag_map, tags in (
        (learned, [*odd, "none"]),
        (get_map("buckwalter", "coarse"), ["CONJ+DET+NOUN+CASE_DEF_GEN", "PRON_3MS", "?"]),
        (get_map("penn", "penn"), ["#", "(", "CD|NN", "?"]),
    ):
        again = load_map(map_file(tag_map.to_text()))
        assert list(map(again.candidates, tags)) == list(map(tag_map.candidates, tags))


def test_a_saved_map_does_not_need_its_file(map_file, tmp_path):
    path = map_file("@strip -pl\nN\tNOUN PROPN\n/V.+/\tVERB\n")
    save(load_map(path), tmp_path / "model")
    path.unlink()
    loaded = load_component(tmp_path / "model")
    assert (loaded.candidates("N-pl"), loaded.candidates("VB")) == (("NOUN", "PROPN"), ("VERB",))


def test_learning_orders_by_count_and_falls_back_on_the_base():
    pairs = [("NNP", "X")] * 2 + [("NNP", "PROPN"), ("NNP", None), (None, "ADJ")]
    learned = learn_map(pairs, get_map("stanford"))
    assert learned.candidates("NNP") == ("X", "PROPN")
    assert learned.best("VBD") == learned.best("+VBD") == "VERB"
    assert learn_map(pairs).candidates("VBD") == ()


def test_ties_go_to_the_base_then_the_commoner_tag_then_the_alphabet():
    pairs = [("t", "D"), ("t", "C"), ("t", "B"), ("t", "A"), ("u", "C")]
    for order in (pairs, pairs[::-1]):
        assert learn_map(order, TagMap({"t": ["D"]})).candidates("t") == ("D", "C", "A", "B")


def test_an_unmapped_tag_is_reported_and_never_becomes_x():
    sentence = Sentence.from_segments(["a", "b", "c"], ["NN", "ZZZ", None])
    mapped = get_map("penn").apply(sentence)
    assert (mapped.tags, mapped.own_tags) == (("NOUN", None, None), sentence.tags)
    assert get_map("penn").unmapped(sentence.tags) == {"ZZZ": 1}
