"""`combine` keeps the text, the comments and MISC, and says what it cannot be sure of."""

import io
import itertools
import random

import pytest

from ensemble import Sentence, combine, read, write


def conllu(*sentences):
    """Each sentence is its comment lines and then one line of `form` or `form:MISC` items."""
    lines = []
    for sentence in sentences:
        *comments, words = sentence.split("\n")
        lines += comments
        for number, word in enumerate(words.split(" "), 1):
            form, _, misc = word.replace("~", ":SpaceAfter=No").partition(":")
            lines.append(f"{number}\t{form}\t_\tNOUN\t_\t_\t_\t_\t_\t{misc or '_'}")
        lines.append("")
    return "\n".join(lines) + "\n"


def combined(*files, **options):
    outputs = {f"m{at}": list(read(io.StringIO(text))) for at, text in enumerate(files)}
    out = io.StringIO()
    write(combine(outputs, **options), out)
    return list(read(io.StringIO(out.getvalue())))


def in_any_order(*files):
    return (combined(*order) for order in itertools.permutations(files))


@pytest.mark.parametrize(
    ("text", "words"), [("彼はiPhoneを買った", "彼 は iPhone を 買っ た"), ("cannot", "can not")]
)
def test_words_that_members_wrote_apart_become_no_multiword_token(text, words):
    stated = conllu(f"# text = {text}\n{words.replace(' ', '~ ')}")
    for (found,) in in_any_order(conllu(words), stated):
        assert (found.text, set(found.sizes)) == (text, {1})


def test_a_line_break_that_one_member_took_for_a_space_is_not_put_into_a_word():
    whole = conllu("我~ 喜欢~ 上海")
    for (found,) in in_any_order(whole, whole, conllu("# text = 我喜欢上 海\n我~ 喜欢~ 上 海")):
        assert (found.text, found.forms) == ("我喜欢上海", ("我", "喜欢", "上海"))


def test_sentences_of_a_script_without_spaces_are_joined_without_one():
    whole, apart = conllu("你~ 好~ 世界"), conllu("# text = 你好\n你~ 好", "# text = 世界\n世界")
    assert [each.text for each in combined(apart, whole, whole)] == ["你好世界"]


def test_the_stated_text_outlasts_members_that_drop_its_spaces():
    tight = conllu("thànhphố lớn")
    for (found,) in in_any_order(tight, tight, conllu("# text = thành phố lớn\nthànhphốlớn")):
        assert (found.text, found.forms) == ("thành phố lớn", ("thành phố", "lớn"))


@pytest.mark.parametrize(
    "damaged",
    ["WE SAW THE HARBOUR", "we saw the harbour", "We saw * the harbour", "We saw harbour"],
)
def test_one_member_does_not_rewrite_the_text_even_far_into_the_file(damaged):
    def file(line):
        lines = [*(f"Line number {at} ." for at in range(120)), line, "The end"]
        return conllu(*(f"# text = {each}\n{each}" for each in lines))

    good = file("We saw the harbour")
    found = combined(file(damaged), good, good)
    assert [each.text for each in found[-2:]] == ["We saw the harbour", "The end"]
    assert len(found) == 122


def test_marks_ids_and_misc_survive_where_members_agree():
    def file(document, source, note):
        first = f"# newdoc id = {document}\n# sent_id = 101\n# source = {source}\n# lang = en"
        return conllu(f"{first}\nHi:Gloss=hello|Note={note} there", "# newpar\n# sent_id = x7\nBye")

    first, second = combined(conllu("Hi there", "Bye"), file("d1", "a", 1), file("d2", "b", 2))
    assert first.comments == ("# newdoc", "# sent_id = 101", "# lang = en", "# text = Hi there")
    assert first.misc == ("Gloss=hello", None)
    assert second.comments == ("# newpar", "# sent_id = x7", "# text = Bye")


@pytest.mark.parametrize(
    ("given", "wanted"), [("12", ["1", "2", "3"]), ("ab", ["a", "a-part2", "b"])]
)
def test_ids_stay_unique_when_a_sentence_is_split(given, wanted):
    marked = conllu(f"# sent_id = {given[0]}\nx y", f"# sent_id = {given[1]}\nz")
    found = combined(marked, conllu("x", "y", "z"), conllu("x", "y", "z"))
    assert [each.comments[0] for each in found] == [f"# sent_id = {each}" for each in wanted]


def test_equal_files_keep_enhanced_graphs_empty_nodes_and_the_misc_of_tokens():
    text = (
        "# sent_id = 1\n# text = Ana al\n"
        "1\tAna\tAna\tPROPN\t_\t_\t0\troot\t1.1:nsubj\t_\n"
        "1.1\tva\tir\tVERB\t_\t_\t_\t_\t0:root\t_\n"
        "2-3\tal\t_\t_\t_\t_\t_\t_\t_\tTranslit=al\n"
        "2\ta\ta\tADP\t_\t_\t3\tcase\t3:case\t_\n"
        "3\tel\tel\tDET\t_\t_\t1\torphan\t1.1:obl\t_\n\n"
    )
    [found] = combined(text, text, text)
    lines = [*found.comments, *(row.replace("Confidence=1.0000", "_") for row in found.rows)]
    assert lines == text.strip().split("\n")


def test_the_part_of_a_word_that_members_tagged_whole_gets_a_tag():
    split = Sentence.from_tokens([("ti-mañ", ["ti", "-mañ"])], [None, None])
    whole = Sentence.from_segments(["ti-mañ"], ["NOUN"])
    [found] = combine({"a": [split], "b": [split], "c": [whole]})
    assert found.tags == ("NOUN", "NOUN")
    assert min(found.confidences) == 0


def test_words_that_a_strategy_leaves_untagged_are_counted(parse, caplog):
    list(
        combine({"a": [parse("x/NOUN y/VERB")], "b": [parse("x/NOUN y/ADJ")]}, strategy="unanimous")
    )
    assert "1 word(s) that some member tagged have no tag" in caplog.text


def test_many_unknown_tags_draw_one_warning(caplog):
    words = [f"w{at}" for at in range(300)]
    good = [Sentence.from_segments(words, ["NOUN", "VERB"] * 150)]
    shifted = [good[0].with_tags([*words[:40], *good[0].tags[40:]])]
    list(combine({"a": good, "b": good, "shifted": shifted}))
    [warning] = [line for line in caplog.messages if "shifted" in line]
    assert "There are 40" in warning


def guessing(error, seed):
    """A text of 1,500 words, tagged by a member that makes up this share of its tags."""
    text, draw, tags = (
        random.Random(0),
        random.Random(seed + 1),
        ["DET", "ADJ", "NOUN", "VERB", "ADV"],
    )
    return [
        Sentence.from_segments(
            [f"{tag.lower()}{text.randrange(20)}" for tag in tags],
            [draw.choice(tags) if draw.random() < error else tag for tag in tags],
        )
        for _ in range(300)
    ]


@pytest.mark.parametrize(
    ("errors", "warning"),
    [
        ((0.02, 0.02, 0.02), None),
        ((0.02, 0.02, 0.02, 0.9), None),
        ((0.3, 0.3, 0.3), "voting is unsafe"),
        ((0.02, 0.02), "two members cannot be told apart"),
    ],
)
def test_without_gold_an_unsafe_vote_draws_a_warning_with_the_cure(errors, warning, caplog):
    list(combine({f"m{at}": guessing(error, at) for at, error in enumerate(errors)}))
    assert len(caplog.messages) == bool(warning)
    assert not warning or all(
        each in caplog.text for each in (warning, "--gold", "ensemble review")
    )


def test_a_lone_good_member_is_told_from_a_weak_majority(caplog):
    good, weak = guessing(0.02, 1), guessing(0.6, 2)
    found = combine({"weak": weak, "copy": weak, "good": good})
    assert [each.tags for each in found] == [each.tags for each in good]
    assert "The tags of good are far more coherent" in caplog.text


def test_a_contraction_that_one_member_wrote_out_is_not_doubled():
    tags = ["NOUN", "ADP", "DET", "NOUN"]
    tokens = [("fin", ["fin"]), ("du", ["de", "le"]), ("gouvernement", ["gouvernement"])]
    joined = Sentence.from_tokens(tokens, tags)
    apart = Sentence.from_segments(joined.forms, tags)
    for order in itertools.permutations([joined, joined, apart]):
        (found,) = combine({f"m{at}": [each] for at, each in enumerate(order)})
        assert (found.forms, found.tags) == (joined.forms, joined.tags)
