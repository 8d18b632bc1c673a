import gzip

import pytest

from ensemble import Audit, read, write
from ensemble.errors import ConfigError, InputError
from ensemble.review.copying import CorpusFile


@pytest.fixture(scope="module")
def noisy(toy):
    """The first word of every fifteenth sentence is wrong."""
    return [
        each.with_tags(["ADP" if each.tags[0] != "ADP" else "NOUN", *each.tags[1:]])
        if at % 15 == 0
        else each
        for at, each in enumerate(toy.gold)
    ]


def test_mistakes_come_first_and_only_their_cells_change(toy, noisy, tmp_path):
    source, copy, clean = (tmp_path / f"{name}.conllu" for name in ("gold", "copy", "clean"))
    for sentences, path in ((noisy, source), (toy.gold, clean)):
        write(sentences, path)
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    audit = Audit(source, answers=tmp_path / "a.csv")
    audit.ask(toy.oracle, 14, batch=7)
    assert audit.mistakes >= 8
    audit.write(copy)
    lines = list(
        zip(*(path.read_bytes().split(b"\n") for path in (source, copy, clean)), strict=True)
    )
    assert all(new in (old, right) for old, new, right in lines)
    assert sum(old != new for old, new, _ in lines) == audit.mistakes
    with pytest.raises(ConfigError, match="a file of its own"):
        audit.write(source)
    (question,) = audit.questions()
    with pytest.raises(InputError, match="only tags"):
        audit.answer(question, f"{question.form[:2]}/X {question.form[2:]}/X")


ROWS = "1\tX\t_\t{0}\t{1}\t_\t_\t_\t_\t_\n2\tcafé\t_\t{2}\t{3}\t_\t_\t_\t_\tA=X\n"


@pytest.mark.parametrize(
    ("template", "column", "encoding"),
    [
        ("# text = X café\n" + ROWS.format("X", "X", "{}", "X"), "upos", "utf-16"),
        (ROWS.format("X", "X", "X", "{}"), "xpos", "cp1252"),
        (ROWS.format("X", "X", "{}", "X").replace("\t", "  "), "upos", "utf-8"),
        ("a/DET b/NOUN\nX/X   café/{} c/X\n", "upos", "utf-8"),
        ("a\tDET\r\n\r\nb\tX\r\ncafé\t{}\r\n", "upos", "utf-8"),
        ('{{"tokens": ["b", "café"],  "tags": ["X", "{}"]}}\n', "upos", "utf-8"),
    ],
)
def test_a_copy_keeps_every_other_byte(tmp_path, template, column, encoding):
    source, copy = tmp_path / "gold.gz", tmp_path / "copy"
    source.write_bytes(gzip.compress(template.format("X").encode(encoding)))
    file = CorpusFile(source, lambda it: read(it, tags=column, encoding=encoding), column)
    last = file.sentences[-1]
    fixed = last.with_layers(tag=[last.tags[0], "NOUN", *last.tags[2:]])
    file.write_copy([*file.sentences[:-1], fixed], copy)
    assert copy.read_bytes() == template.format("NOUN").encode(encoding)
