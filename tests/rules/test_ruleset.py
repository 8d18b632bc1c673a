import random

import pytest

from ensemble_rules import Condition, Rule, RuleError, RuleSet, Tagged


def retag(rules, words, tags, own=None):
    sentence = Tagged(words.split(), [None if t == "_" else t for t in tags.split()], own)
    return " ".join(tag or "_" for tag in RuleSet.parse(rules).apply([sentence])[0])


@pytest.mark.parametrize(
    ("rules", "tags", "expected"),
    [
        ("N -> V", "N A _", "V A _"),
        ("* -> V if word[-1]=Paris", "N A _", "N V _"),
        ("* -> V", "N A _", "V V _"),
        ("N -> V if tag[-1]=N", "N N N", "N V V"),
        ("N -> V if tag[-1]=V", "V N N", "V V N"),
        ("N -> V if tag[1]=<edge>", "N N N", "N N V"),
        ("N -> V if tag[1]=<edge>", "N _ A", "N _ A"),
        ("N -> V if tag[1,2]=A and prefix3[0]=Par", "N N A", "V N A"),
        ("N -> V if suffix3[0]=اته", "N N N", "N N V"),
        ("N -> V if shape[0]=9.9\nN -> X if shape[0]=Aa\nN -> A if shape[0]=x", "N N N", "X V A"),
        ("N -> V if word[0]=3.50\nV -> A", "N N N", "N A N"),
        ("N -> V if word[0]=absent\nZ -> V\nN -> V if own[0]=NN", "N N N", "N N N"),
    ],
)
def test_what_rules_do(rules, tags, expected):
    assert retag(rules, "Paris 3.50 كتاباته", tags) == expected


def test_own_tags_are_read_and_never_changed():
    assert retag("N -> V if own[0]=x\nV -> A if own[1]=y", "a b", "N N", ["x", "y"]) == "A N"


def test_rules_do_not_see_into_other_sentences():
    rules = RuleSet.parse("N -> V if tag[-3,-2,-1]=A\nN -> X if word[1,2]=a")
    batch = [(["a"], ["A"]), ([], []), (["b"], ["N"]), (["a", "b"], ["A", "N"])]
    assert rules.apply(batch) == [("A",), (), ("N",), ("A", "V")]
    assert rules.apply(batch) == [rules.apply([sentence])[0] for sentence in batch]
    assert rules.apply([]) == []


def test_trace_gives_the_rules_that_changed_each_word():
    rules = RuleSet.parse("N -> V if word[0]=a\n* -> A")
    first, second = rules
    assert rules.trace([(["a", "b"], ["N", "A"])]) == [((first, second), ())]


def test_any_word_or_tag_survives_the_text():
    rng = random.Random(0)
    pieces = [*'"\\#=[],* \t\n\r\x00\u200f\u2028\xa0\ufeffبa\U0001f600\U000e0001', "->", "if"]
    pieces += ["and", "<edge>", "# fixed 1, broke 2"]
    for _ in range(1500):
        old, new, value = ("".join(rng.choices(pieces, k=rng.randrange(4))) for _ in range(3))
        conditions = (Condition("word", (-1, 0), value), Condition("tag", (1,), None))
        rules = RuleSet((Rule(old, new, conditions, 7, 2),))
        (read,) = RuleSet.parse(str(rules))
        assert (read, read.fixed, read.broke) == (rules.rules[0], 7, 2)
        assert read.line.isprintable()


def test_a_file_from_an_editor(tmp_path):
    path = tmp_path / "a.rules"
    path.write_bytes('\ufeff# Mine\r\n\r\n N  ->  V if tag[+1, -1] = "A" # why\r\n'.encode())
    rules = RuleSet.load(path)
    assert [str(rule) for rule in rules] == ["N -> V if tag[-1,1]=A"]
    (counted,) = RuleSet.parse(str(rules.counted([(["a", "b"], ["N", "A"])], [["V", None]])))
    assert (counted.fixed, counted.broke, counted.note) == (1, 0, "why")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("N->V", "expected ->"),
        ("N ->", "expected the new tag"),
        ("N -> *", "expected the new tag"),
        ("N -> V when tag[1]=A", "expected `if`"),
        ("N -> V if tag[1]=A tag[2]=B", "expected `and`"),
        ("N -> V if tag[x]=A", "a feature and its offsets"),
        ("N -> V if tag[1]", "expected = and a value"),
        ("N -> V if word[0]=#", "expected a value"),
        ('N -> V if word[0]="a', "closing quote"),
        ('N -> V if word[0]="\\q"', "bad escape"),
        ("N -> V if lemma[0]=a", "unknown feature 'lemma'"),
        ("N -> V if tag[99]=a", "offsets from -20 to 20"),
    ],
)
def test_errors_name_file_line_and_cause(line, cause):
    with pytest.raises(RuleError, match=f"^my.rules, line 3: .*{cause}"):
        RuleSet.parse(f"A -> B\n\n{line}\n", "my.rules")


def test_a_file_in_another_encoding(tmp_path):
    path = tmp_path / "a.rules"
    path.write_bytes("A -> B\nN -> V if word[0]=في".encode("cp1256"))
    with pytest.raises(RuleError, match="line 2: this is not UTF-8"):
        RuleSet.load(path)
