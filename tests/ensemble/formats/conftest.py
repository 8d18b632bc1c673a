import io

import pytest

from ensemble.formats import read, write


@pytest.fixture
def parse():
    """Read a string or bytes as if it were a file."""

    def run(content, *arguments, **options):
        data = content.encode() if isinstance(content, str) else content
        return list(read(io.BytesIO(data), *arguments, **options))

    return run


@pytest.fixture
def dump():
    """Write sentences to a string."""

    def run(sentences, *arguments, **options):
        stream = io.BytesIO()
        write(sentences, stream, *arguments, **options)
        return stream.getvalue().decode()

    return run
