"""Imitates tools that cannot be installed with the tests, with the real ones' quirks."""

import re
import sys
from pathlib import Path

ARTICLE = "ال"


def stanford(arguments):
    """Version 3.7.0, whose models know only their treebank's punctuation."""
    assert arguments[-2:] == ["-outputFormat", "tsv"]
    if "english" in arguments[arguments.index("-model") + 1]:
        known = {mark: mark for mark in ("``", "''", "-LRB-", "-RRB-", ".")} | {"--": ":"}
    else:
        known = dict.fromkeys(("-LRB-", "-RRB-", *'"?.,-'), "PUNC") | {"الى": "IN"}
    print("Type some text to tag, then EOF.", file=sys.stderr)
    for line in sys.stdin:
        words = [word for word in re.findall(r"[^\s\u200b\u2060\u180e]+", line) if word != "*NL*"]
        for word in words:
            if word == "crash":
                sys.exit("java.lang.OutOfMemoryError")
            if word != "dropped":  # For whatever else another version may lose.
                print(f"{word}\t{known.get(word, 'NN')}", end="\n\n" if word == "." else "\n")
        if words:
            print(flush=True)


def farasa(arguments):
    assert "-jar" in arguments

    def item(word):
        if word in ("S", "E"):
            return f"{word}/"
        if ord(word[0]) > 0xFFFF:
            return "?/NOUN-MS ?/ADJ-MS"
        if word.startswith(ARTICLE):
            return f"{ARTICLE}+/DET {word[2:]}/NOUN-MS"
        return f"{word}/V"

    for line in sys.stdin:
        items = list(map(item, re.sub("[ـ\u064b-\u0652\u200f+]", "", line).split()))
        print(*(["S/S", *items, "E/E"] if items else []), flush=True)


def amira(arguments):
    options = dict(argument.split("=", 1) for argument in arguments[1:])
    assert Path(arguments[0]).parent == Path.cwd()
    with open(options["file"] + ".amirapos", "w", encoding="utf-8") as output:
        for line in Path(options["file"]).read_text("utf-8").splitlines():
            items = (
                f"{ARTICLE}#@@@DET {word[2:]}@@@NN_MS"
                if word.startswith(ARTICLE)
                else f"{word}@@@VBD"
                for word in line.split()
            )
            print(*items, file=output)


def treetagger(arguments):
    """Like the real one, it lets the token before decide, whatever sentence that was in."""
    assert {"-token", "-lemma"} <= set(arguments)
    before = "."
    for word in filter(None, sys.stdin.read().split("\n")):
        assert "\t" not in word
        if len(word) > 3000:
            sys.exit("ERROR: line too long")
        tag = "SENT" if word in ".،()" else "VERB" if before == "." else "NOUN"
        lemma = "@card@" if word.isdigit() else word.lower() if len(word) < 7 else "<unknown>"
        if "-prob" in arguments:
            print(f"{word}\t{tag} {lemma} 0.750000\tX {lemma} 0.250000")
        else:
            print(f"{word}\t{tag}\t{lemma}")
        before = word


if __name__ == "__main__":
    sys.stdin.reconfigure(encoding="utf-8")
    sys.stdout.reconfigure(encoding="utf-8")
    globals()[sys.argv[1]](sys.argv[2:])
