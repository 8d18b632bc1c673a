import pytest

from ensemble import Sentence


@pytest.fixture(scope="session")
def parse():
    """Make a sentence of `word/TAG a&b/T&T surface=a&b/T&T`. The tag `_`, or none, abstains."""

    def sentence(line):
        tokens, tags = [], []
        for item in line.split(" "):
            word, _, labels = item.partition("/")
            surface, _, parts = word.rpartition("=")
            forms = parts.split("&")
            tokens.append((surface or "".join(forms), forms))
            tags += labels.split("&") if labels else "_" * len(forms)
        return Sentence.from_tokens(tokens, [None if tag == "_" else tag for tag in tags])

    return sentence


@pytest.fixture(scope="session")
def damage():
    """Change a text at a few random places, with scraps of its own syntax and of any other."""
    common = ["", "\n", "\t", " ", "\r", "\0", "\u200f", "و", "-1", "9" * 30, "\\", '"', "#", "="]

    def damaged(draw, text, scraps=()):
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text) + 1)
            scrap = draw.choice([*common, *scraps])
            text = text[:at] + scrap + text[at + draw.choice((0, 0, 1, 5, 30)) :]
        return text

    return damaged
