import pytest

from ensemble import Sentence


@pytest.fixture(scope="session")
def text():
    """Build sentences from lines such as `du=de/ADP+le/DET chat/NOUN`. The tag `_` is none."""

    def sentence(line):
        tokens, tags = [], []
        for token in line.split():
            surface, _, body = token.rpartition("=")
            pairs = [segment.rsplit("/", 1) for segment in body.split("+")]
            forms = [form for form, _ in pairs]
            tokens.append((surface or "".join(forms), forms))
            tags += [None if tag == "_" else tag for _, tag in pairs]
        return Sentence.from_tokens(tokens, tags)

    return lambda *lines: [sentence(line) for line in lines]
