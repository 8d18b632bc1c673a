import errno
import os
import stat

import pytest

from ensemble.core.atomic import replacing


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out").write_text("old")
    return tmp_path / "out"


def test_the_old_file_stands_until_the_new_one_is_whole(old):
    old.chmod(0o600)
    with replacing(old) as stream:
        stream.write(b"new")
        stream.flush()
        assert old.read_text() == "old"
        (draft,) = set(old.parent.iterdir()) - {old}
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", 0o600)
    assert os.listdir(old.parent) == ["out"]


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "full")])
def test_a_failure_leaves_only_the_old_file(old, failure):
    with pytest.raises(type(failure)), replacing(old) as stream:
        stream.write(b"half")
        raise failure
    assert (old.read_text(), os.listdir(old.parent)) == ("old", ["out"])


def test_a_link_stays_a_link(old):
    link = old.with_name("link")
    link.symlink_to(old)
    with replacing(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and old.read_text() == "new"


def test_a_long_arabic_name(tmp_path):
    with replacing(tmp_path / ("ب" * 125)) as stream, replacing(tmp_path / ("中" * 80)):
        stream.write(b"new")
    assert len(os.listdir(tmp_path)) == 2


@pytest.mark.parametrize("name", ["absent/out", "out/inside"])
def test_errors_name_the_output_and_not_its_draft(old, name):
    with pytest.raises(OSError) as caught, replacing(old.parent / name):
        pass
    assert caught.value.filename == str(old.parent / name)
