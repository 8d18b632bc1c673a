import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from ensemble import Sentence
from ensemble.members.cache import OutputCache
from ensemble.text import Origin, Scores

WRITER = """
import sys
from ensemble.members.cache import OutputCache, Sentence
cache = OutputCache(sys.argv[1])
for batch in range(int(sys.argv[3])):
    given = [Sentence.from_segments([f"{batch}-{n}"]) for n in range(50)]
    cache.store(sys.argv[2], given, [sentence.with_tags("N") for sentence in given])
    print(flush=True)
"""


def batch(number):
    return [Sentence.from_segments([f"{number}-{n}"]) for n in range(50)]


def fill(cache, number):
    cache.store("a", batch(number), [sentence.with_tags("N") for sentence in batch(number)])


def writer(folder, name, batches):
    command = [sys.executable, "-c", WRITER, folder, name, str(batches)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def test_everything_about_an_output_comes_back(tmp_path):
    given = Sentence("وبيته \ud800\n")
    scores = Scores(("A", "B"), np.arange(6, dtype=np.float32).reshape(3, 2))
    output = replace(
        Sentence.from_tokens([("وبيته", ["و", "بيت", "ه"])], ["A", None, "B"]),
        own_tags=("a", None, "b"),
        confidences=(np.float32(0.5), 0.1, 1.0),
        votes={"m": ("A", "B", None)},
        inexact=frozenset({1}),
        scores=scores,
    )
    OutputCache(tmp_path).store("a", [given], [output])
    (found,) = OutputCache(tmp_path).lookup("a", [replace(given, origin=Origin("other", 7))])
    assert (found, found.votes, found.origin) == (output, output.votes, ("other", 7))
    assert found.scores.labels == scores.labels
    assert np.array_equal(found.scores.matrix, scores.matrix)


def test_the_key_is_the_fingerprint_the_text_and_the_segmentation(tmp_path):
    cache, given = OutputCache(tmp_path), Sentence.from_tokens([("ab", ["a", "b"])])
    cache.store("a", [given], [given.with_tags("XY")])
    others = [given.raw(), Sentence.from_segments(["ab"]), Sentence("ba")]
    assert cache.lookup("a", [*others, given]) == [None, None, None, given.with_tags("XY")]
    assert cache.lookup("b", [given]) == [None]


def test_the_default_folder_follows_xdg(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    fill(OutputCache(), 0)
    assert list((tmp_path / "tagger-ensemble").iterdir())


def test_two_runs_at_once_lose_nothing(tmp_path):
    runs = [writer(tmp_path, name, 20) for name in "ab"]
    assert [run.communicate()[1] for run in runs] == [b"", b""]
    cache = OutputCache(tmp_path)
    assert all(all(cache.lookup(name, batch(n))) for name in "ab" for n in range(20))


def test_a_kill_keeps_whole_batches(tmp_path):
    with writer(tmp_path, "a", 5000) as run:
        for _ in range(5):
            run.stdout.readline()
        run.kill()
        finished = 5 + len(run.stdout.read())
    cache = OutputCache(tmp_path)
    counts = [sum(map(bool, cache.lookup("a", batch(n)))) for n in range(finished + 1)]
    assert counts[:finished] == [50] * finished
    assert counts[-1] in (0, 50)


@pytest.mark.parametrize("seed", range(30))
def test_damage_gives_a_miss_and_never_a_wrong_answer(seed, tmp_path):
    cache, chance = OutputCache(tmp_path), random.Random(seed)
    fill(cache, 0)
    data = bytearray(cache.path.read_bytes())
    for _ in range(chance.choice((1, 30, 1000))):
        data[chance.randrange(chance.choice((100, len(data))))] = chance.randrange(256)
    cache.path.write_bytes(data[: chance.choice((len(data), len(data), 5000))])
    for sentence, found in zip(batch(0), cache.lookup("a", batch(0)), strict=True):
        assert found in (None, sentence.with_tags("N"))
    fill(cache, 1)


def test_a_ruined_file_is_replaced(tmp_path, caplog):
    cache = OutputCache(tmp_path)
    cache.path.write_text("rubbish " * 100)
    fill(cache, 0)
    assert all(cache.lookup("a", batch(0)))
    assert "damaged" in caplog.text


def test_an_unusable_folder_costs_one_warning(tmp_path, caplog):
    (tmp_path / "file").touch()
    cache = OutputCache(tmp_path / "file" / "cache")
    fill(cache, 0)
    fill(cache, 1)
    assert not any(cache.lookup("a", batch(0)))
    assert caplog.text.count("going on without it") == 1


def test_the_oldest_outputs_make_room(tmp_path):
    cache = OutputCache(tmp_path, max_bytes=60_000)
    for number in range(30):
        fill(cache, number)
    assert not any(cache.lookup("a", batch(0)))
    assert all(cache.lookup("a", batch(29)))
    assert cache.path.stat().st_size < 120_000
