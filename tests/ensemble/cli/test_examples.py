import pytest

from ensemble.cli.examples import command
from ensemble.errors import InputError


def test_the_samples_are_copied_out_and_never_over_a_changed_file(tmp_path, examples):
    command(tmp_path)
    command(tmp_path)
    assert (tmp_path / "english/text.txt").read_bytes() == (
        examples / "english/text.txt"
    ).read_bytes()
    (tmp_path / "text.txt").write_text("mine")
    with pytest.raises(InputError, match=r"text\.txt: it differs"):
        command(tmp_path)
    assert (tmp_path / "text.txt").read_text() == "mine"
