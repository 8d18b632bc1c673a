import re

import pytest

from ensemble.errors import TagsetError
from ensemble.tagsets import detect_tagset, get_map, tagset_names
from ensemble.tagsets.catalogue import has_tag, shipped


@pytest.mark.parametrize(("name", "size"), [("upos", 17), ("coarse", 39), ("unified", 15)])
def test_the_common_targets_have_their_published_sizes(name, size):
    assert len(get_map(name).table) == size


@pytest.mark.parametrize("source", tagset_names())
def test_every_row_reaches_the_common_targets_with_their_own_tags(source):
    for target in {"upos", "coarse", "unified", *shipped(source)} - {source}:
        tag_map = get_map(source, target)
        assert (tag_map.source, tag_map.target) == (source, target)
        for key, found in (*tag_map.table.items(), *tag_map.patterns.items()):
            assert found and all(has_tag(target, tag) for tag in found), (target, key)


def test_every_pair_has_a_map_unless_the_target_lists_no_tags():
    for source in tagset_names():
        for target in set(tagset_names()) - {"padt"}:
            assert get_map(source, target).target == target
    with pytest.raises(TagsetError, match="no map leads from penn to padt"):
        get_map("penn", "padt")


@pytest.mark.parametrize(
    ("source", "tag", "target", "expected"),
    [
        ("buckwalter", "NOUN+CASE_DEF_GEN+POSS_PRON_3MS", "coarse", "NOUN"),
        ("buckwalter", "CONJ+PREP+DET+NOUN+NSUFF_FEM_SG+CASE_DEF_GEN", "coarse", "DET+NOUN"),
        ("buckwalter", "FUT+IV3MP+IV+IVSUFF_SUBJ:MP_MOOD:I+IVSUFF_DO:3FS", "coarse", "FUT+IV"),
        ("buckwalter", "PV_PASS+PVSUFF_SUBJ:3FS", "coarse", "PV"),
        ("buckwalter", "+PVSUFF_DO:3MS", "coarse", "PVSUFF_DO"),
        ("buckwalter", "PREP+PRON_3MS", "upos", "ADP"),
        ("buckwalter", "CONJ+PRON_3MS", "upos", "PRON"),
        ("buckwalter", "CONJ+NEG_PART", "coarse", "NEG_PART"),
        ("buckwalter", "CONJ+REL_PRON", "coarse", "REL_PRON"),
        ("buckwalter", "CONJ+SUB_CONJ+PRON_3MS", "upos", "SCONJ"),
        ("buckwalter", "IV3MS+VERB_IMPERFECT", "unified", "VB"),
        ("erts", "DET_NN_FS", "coarse", "DET+NOUN"),
        ("erts", "DJJF", "rts", "JJ"),
        ("erts", "VBD_MS3", "upos", "VERB"),
        ("erts2", "NOUN+PRN+1_SG+MASC_DU", "upos", "NOUN"),
        ("erts2", "PRN+3_FEM_SG", "upos", "PRON"),
        ("erts2", "IV_PASS+3_MASC_SG", "coarse", "IV"),
        ("farasa", "DET+NOUN+NSUFF-FS", "coarse", "DET+NOUN"),
        ("qcri", "CONJ+V+PRON", "upos", "VERB"),
        ("camel", "3ms_poss", "coarse", "POSS_PRON"),
        ("mada", "part_neg", "unified", "RP"),
        ("mada", "pron_rel", "stanford", "WP"),
        ("padt", "A-----FS2D", "coarse", "DET+ADJ"),
        ("padt", "A-----FS2D", "padt", "A-----FS2D"),
        ("bies", "DTNNS", "erts", "NNS"),
        ("penn", "CD|NN", "upos", "NUM"),
        ("penn", "NNPS", "treetagger-en", "NPS"),
        ("treetagger-en", "IN/that", "upos", "SCONJ"),
        ("treetagger-en", "VVZ", "penn", "VBZ"),
        ("treetagger-ar", "PN", "unified", "NNP"),
        ("c5", "PRP", "upos", "ADP"),
        ("upos", "CCONJ", "ud1", "CONJ"),
        ("upos", "NOUN", "buckwalter", "NOUN"),
        ("twitter", "MEN", "upos", "PROPN"),
        ("upos", "NN", "upos", None),
    ],
)
def test_tags_map_as_their_sources_describe(source, tag, target, expected):
    assert get_map(source, target).best(tag) == expected


@pytest.mark.parametrize(
    ("tags", "forms", "expected"),
    [
        ("NOUN VERB ADP NOUN PUNCT TYPO", "", "upos"),
        ("NOUN CONJ ADP", "", "ud1"),
        ("VBD DTNN IN PUNC", "", "stanford"),
        ("DT NN VBZ .", "", "penn"),
        ("VBD NN IN", "sat cat on", "penn"),
        ("VBD NN IN", "جلس قط على", "stanford"),
        ("CC CD DT IN JJ NN NNP PRP PUNC RB RP VB WP", "", "unified"),
        ("V DET NOUN-MS NSUFF", "", "farasa"),
        ("noun_prop verb punc", "", "mada"),
        ("PV DET+NOUN PREP", "", "coarse"),
        ("PV+PVSUFF_SUBJ:3MS DET+NOUN+CASE_DEF_NOM", "", "buckwalter"),
        ("PV+3_MASC_SG NOUN+FEM_SG", "", "erts2"),
        ("Nom Verbe NOUN", "", None),
        ("", "", None),
    ],
)
def test_detection(tags, forms, expected):
    assert detect_tagset([*tags.split(), None], forms.split()) == expected


def found_in(folder, files, pattern):
    paths = sorted(folder.glob(files))
    return {tag for path in paths for tag in re.findall(pattern, path.read_text("utf-8"), re.M)}


XPOS = r"^\d+\t(?:[^\t]*\t){3}([^\t]+)"


@pytest.mark.parametrize(
    ("name", "files", "pattern"),
    [
        ("stanford", "outputs/stanford-padt/*.txt", r"/([^/\s]+)(?=\s)"),
        ("stanford", "outputs/samples/stanford_ar_output.tsv", r"\t(\S+)"),
        ("stanford", "outputs/samples/*ATB4MT.tok", r"·([^·\s]+)·[^·\s]+\s"),
        ("catib", "outputs/samples/*ATB4MT.tok", r"·([^·\s]+)·[^·\s]+·[^·\s]+\s"),
        ("buckwalter", "outputs/samples/*.tok", r"·([^·\s]+)\s"),
        ("buckwalter", "outputs/samples/*.xml", r'form5="([^"]+)"'),
        ("stanford", "outputs/samples/*.xml", r'form4="([^"]+)"'),
        ("mada", "outputs/samples/*.mada", r" (?:pos|prc\d|enc0):(?!0|na\b)(\S+)"),
        ("mada", "outputs/samples/mada*.xml", r' (?:pos|prc\d|enc0)="(?!0|na")([^"]+)'),
        ("farasa", "outputs/samples/farasa*", r"[^SE]/(\S+)"),
        ("farasa", "tweets-gold/*.conllu", XPOS),
        ("padt", "padt-fine/*.conllu", XPOS),
        ("pud", "pud/*.conllu", XPOS),
        ("penn", "outputs/conll2018-en/gold.conllu", XPOS),
        ("penn", "conll2000/*.txt", r"^\S+ (\S+)"),
    ],
)
def test_real_tags_are_mapped_and_recognised(shared_data, name, files, pattern):
    tags = found_in(shared_data, files, pattern)
    assert len(tags) > 3
    for target in ("upos", "coarse", "unified"):
        assert not get_map(name, target).unmapped(tags)
    assert detect_tagset(tags) == name


def test_the_buckwalter_tags_of_whole_analyses_are_mapped(shared_data):
    analyses = found_in(shared_data, "outputs/samples/*.mada", r" bw:(\S+)")
    pieces = [re.findall(r"/([A-Z][\w:]*)(?=\+|$)", analysis) for analysis in analyses]
    tags = {"+".join(piece) for piece in pieces} | {tag for piece in pieces for tag in piece}
    assert len(tags) > 100
    assert not get_map("buckwalter", "coarse").unmapped(tags)


@pytest.mark.parametrize(
    ("column", "name"), list(enumerate(["qac", "mada", "stanford", "erts", "farasa"], 2))
)
def test_the_tags_of_the_aligned_tools_are_mapped(shared_data, column, name):
    lines = (shared_data / "outputs/samples/sawaref_aligned_pos.tsv").read_text("utf-8")
    tags = {line.split("\t")[column] for line in lines.splitlines()[1:]} - {"", "-----"}
    assert not get_map(name).unmapped(tags)
    assert detect_tagset(tags) == name
