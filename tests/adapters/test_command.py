import shutil

import pytest

import ensemble
from ensemble import Sentence
from ensemble.errors import ConfigError, MemberError, ModelError, UnavailableError
from ensemble.formats import write
from ensemble.members.conformance import check_tagger
from ensemble_adapters import CommandTagger

needs_mbt = pytest.mark.skipif(not shutil.which("mbt"), reason="mbt is not installed")
MBT = {
    "command": ["mbt", "-s", "{model}/gold.settings"],
    "train": ["mbtg", "-T", "{gold}"],
    "sentence_end": "<utt>",
}
SLASH = "for line in sys.stdin: print(*(word + '_N' for word in line.split()))"
COLUMN = "for line in sys.stdin: print(line.strip() and line.strip() + '\\tN')"
CONLLU = """
for line in sys.stdin:
    cells = line.split('\\t')
    print('\\t'.join(cells[:3] + ['NOUN'] * (len(cells) > 3) + cells[4:]), end='')
"""
FILES = f"sys.stdin = open(sys.argv[1]); sys.stdout = open(sys.argv[2], 'w')\n{SLASH}"


@needs_mbt
@pytest.mark.parametrize("persistent", [False, True])
def test_mbt_conforms(gold, persistent):
    check_tagger(CommandTagger(**MBT, persistent=persistent, timeout=60), gold, fit=True)


@needs_mbt
def test_mbt_keeps_unknown_words_slashes_and_its_own_marker(gold):
    tagger = CommandTagger(**MBT).fit(gold * 3)
    words = ("نام", "الطفل", "كم/س", "/", "<utt>", "و/", "المكتبة")
    (result,) = tagger.predict([Sentence.from_segments(words)])
    assert result.forms == words
    assert result.tags[:2] == ("VERB", "NOUN")
    assert all(result.tags)


@needs_mbt
def test_mbt_from_a_configuration(gold, cli, tmp_path):
    write(gold * 3, tmp_path / "gold.conllu")
    options = "\n".join(f"{name} = {value!r}" for name, value in MBT.items())
    (tmp_path / "mbt.toml").write_text(f'kind = "command"\n{options}')
    cli("train", "gold.conllu", "-c", "mbt.toml", "-o", "model", cwd=tmp_path)
    refusal = cli("tag", "-m", "model", stdin="نام الطفل", cwd=tmp_path, status=1)
    assert "--allow-external" in refusal.stderr
    done = cli(
        "tag", "-m", "model", "--allow-external", "--to", "slash", stdin="نام الطفل", cwd=tmp_path
    )
    assert done.stdout == "نام/VERB الطفل/NOUN\n"


@pytest.mark.parametrize(
    ("code", "arguments", "options"),
    [
        (SLASH, [], {"separator": "_"}),
        (SLASH, [], {"separator": "_", "input": "text", "persistent": True}),
        (COLUMN, [], {"input": "column", "output": "tsv", "persistent": True}),
        (CONLLU, [], {"input": "conllu", "output": "conllu"}),
        (FILES, ["{input}", "{output}"], {"separator": "_"}),
    ],
)
def test_each_layout_conforms(code, arguments, options, python, gold):
    check_tagger(CommandTagger([*python(code), *arguments], **options), gold)


@pytest.mark.parametrize("end", [" ", "\\n"])
def test_sentences_are_recovered_from_a_tool_that_joins_or_splits_them(end, python, gold):
    code = f"for word in sys.stdin.read().split(): print(word + '/' + 'N' * len(word), end='{end}')"
    results = CommandTagger(python(code)).tag_all(sentence.untagged() for sentence in gold)
    assert [r.tags for r in results] == [tuple("N" * len(f) for f in s.forms) for s in gold]


def test_a_dropped_token_shifts_nothing(python):
    code = "for line in sys.stdin: print(*(f'{w}/T{len(w)}' for w in line.split() if w.isalpha()))"
    result = CommandTagger(python(code)).tag_segments(["فتح", "\ufffd", "الباب", "\u200b", "أمس"])
    assert result.tags == ("T3", None, "T5", None, "T3")


def test_a_tool_that_cuts_long_input_gets_pieces(python):
    code = "for line in sys.stdin: print(*(word + '/N' for word in line.split()[:512]))"
    result = CommandTagger(python(code), input="text").tag("قلم " * 20_000 + "انتهى")
    assert (result.forms[-1], set(result.tags)) == ("انتهى", {"N"})


def test_another_encoding_and_spelling(python):
    code = "sys.stdout.buffer.write(sys.stdin.buffer.read().strip() + b'/N')"
    for options in ({"encoding": "cp1256"}, {"encoding": "ascii", "spelling": "buckwalter"}):
        assert CommandTagger(python(code), **options).tag_segments(["قلم"]).tags == ("N",)


def test_a_script_in_the_folder_is_run_and_keys_the_cache(python, tmp_path):
    script = tmp_path / "tool.py"
    tagger = CommandTagger([python("")[0], "tool.py"], folder=tmp_path)
    prints = set()
    for tag in ("A", "BB"):
        script.write_text(f"print(input() + '/{tag}')")
        assert tagger.tag_segments(["x"]).tags == (tag,)
        prints.add(tagger.fingerprint())
    assert len(prints) == 2


def test_a_saved_model_cannot_write_outside_its_folder(python, tmp_path):
    tagger = CommandTagger(python(SLASH), train=python("pass"))
    tagger.model_ = {str(tmp_path / "escaped"): b"x"}
    tagger.save(tmp_path / "model")
    with pytest.raises(ModelError, match="unsafe name"):
        ensemble.load(tmp_path / "model", allow_external=True).tag_segments(["x"])
    assert not (tmp_path / "escaped").exists()


def test_misuse_is_explained(python, gold, tmp_path):
    with pytest.raises(ConfigError, match="list of arguments"):
        CommandTagger("tool -x")
    with pytest.raises(ConfigError, match="above 0"):
        CommandTagger(["tool"], timeout=0)
    with pytest.raises(UnavailableError, match="was not found"):
        CommandTagger([str(tmp_path / "absent")]).tag("x")
    with pytest.raises(MemberError, match="output cannot be read at line 1"):
        CommandTagger(python("print('no tags')")).tag("x")
    with pytest.raises(MemberError, match="wrote no file"):
        CommandTagger(python(SLASH), train=python("pass")).fit(gold)
