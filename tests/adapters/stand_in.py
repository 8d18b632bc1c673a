"""Imitates the documented input and output of tools that cannot be installed with the tests."""

import sys
from pathlib import Path

ARTICLE = "ال"


def stanford(arguments):
    assert arguments[-2:] == ["-outputFormat", "tsv"]
    print("Type some text to tag, then EOF.", file=sys.stderr)
    for line in sys.stdin:
        for word in line.split():
            if word == "crash":
                sys.exit("java.lang.OutOfMemoryError")
            tag = {"الى": "IN", "-LRB-": "PUNC", "?": "PUNC", ".": "PUNC"}.get(word, "NN")
            print(f"{word}\t{tag}", end="\n\n" if word == "." else "\n")
        print(flush=True)


def farasa(arguments):
    assert "-jar" in arguments
    for line in sys.stdin:
        items = [
            f"{ARTICLE}+ {word[2:]}/DET+NOUN-MS" if word.startswith(ARTICLE) else f"{word}/V"
            for word in line.split()
        ]
        print("S/S", *items, "E/E", flush=True)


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
    assert arguments[0] == "-token"
    before = "."
    for word in filter(None, sys.stdin.read().split("\n")):
        assert "\t" not in word
        print(f"{word}\t{'SENT' if word == '.' else 'VERB' if before == '.' else 'NOUN'}")
        before = word


if __name__ == "__main__":
    sys.stdin.reconfigure(encoding="utf-8")
    sys.stdout.reconfigure(encoding="utf-8")
    globals()[sys.argv[1]](sys.argv[2:])
