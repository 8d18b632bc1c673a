import json

import ensemble
from ensemble import Sentence


def test_one_flag_wraps_the_embedded_model(cli, examples, tmp_path):
    cli("tag", examples / "tweets.txt", "--tweets", "-o", tmp_path / "tagged.conllu")
    tagged = list(ensemble.read(tmp_path / "tagged.conllu"))
    assert [each.text for each in tagged] == (examples / "tweets.txt").read_text().splitlines()
    assert tagged[0].own_tags[:2] == ("RET", "USERN")


def test_the_embedded_model_lends_its_dictionary(cli):
    assert "read as جميل" in cli("tag", "--tweets", "--explain", stdin="الجو جمييييل").stdout
    options = "--tweets", "--explain", "--skip-step", "elongation"
    assert "read as" not in cli("tag", *options, stdin="الجو جمييييل").stdout


def test_options_for_tweets_need_the_flag(cli):
    assert "--tweets" in cli("tag", "--skip-step", "slang", stdin="نعم", status=2).stderr


def test_evaluation_by_group(cli, tmp_path):
    gold = Sentence.from_segments(["@a", "في", "😂"], ["PROPN", "ADP", "NOUN"])
    ensemble.write([gold], tmp_path / "gold.conllu")
    ensemble.default_model().save(tmp_path / "model")
    done = cli("evaluate", tmp_path / "gold.conllu", "-m", tmp_path / "model", "--tweets", "--json")
    groups = json.loads(done.stdout)["systems"][0]["groups"]
    assert {row["group"]: row["accuracy"] for row in groups} == {
        "Arabic words": 100,
        "Twitter-specific": 100,
        "non-Arabic": 0,
    }


def test_agree_keeps_what_is_tagged_by_rule(cli):
    assert (
        "@sami\t_\tPROPN\tREP" in cli("agree", "--input", "-", "--tweets", stdin="@sami نعم").stdout
    )


def test_the_preset_learns_the_corpus_s_own_tags_and_keeps_its_files(cli, tmp_path):
    words, tags = ["@a", "ال", "جو", "حلو", ":)"], ["MENTION", "DET", "NOUN", "ADJ", "EMOT"]
    tokens = [("@a", ["@a"]), ("الجو", words[1:3]), ("حلو", ["حلو"]), (":)", [":)"])]
    ensemble.write([Sentence.from_tokens(tokens, tags)] * 12, tmp_path / "gold.conllu")
    (tmp_path / "faces.tsv").write_text("^o^ :)\n")
    (tmp_path / "own.toml").write_text(
        'preset = "arabic-tweets"\nword_lists.emoticons = "faces.tsv"'
    )
    cli("train", "gold.conllu", "-c", "own.toml", "-o", "model", cwd=tmp_path)
    (tmp_path / "faces.tsv").unlink()
    found = ensemble.load(tmp_path / "model").tag("@other الجو حلو ^o^")
    assert list(found.tags) == tags
