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
