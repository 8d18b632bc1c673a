import hashlib
import io
import json
import pickle
import random
import sys
import zipfile

import numpy as np
import pytest

from ensemble import Ensemble, load, read
from ensemble.combiners.calibration import Calibration
from ensemble.core import limits
from ensemble.errors import EnsembleError, ModelError
from ensemble.storage import digest, load as load_component, save
from ensemble.taggers import LinearTagger
from ensemble_adapters import CommandTagger, NltkTagger


@pytest.fixture(scope="module")
def gold(examples):
    return list(read(examples / "gold.conllu"))


@pytest.fixture(scope="module")
def model(gold):
    members = {"linear": LinearTagger(), "tnt": NltkTagger("tnt")}
    return Ensemble(members, "stacking", folds=2).fit(gold[:40])


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("storage") / "saved.ensemble"
    model.save(path)
    return path


def entries_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, entries, method=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, blob in entries.items():
            archive.writestr(name, blob)
    return path


def forged(entries, **changes):
    """The entries with a manifest that vouches for them, as anyone can write."""
    manifest = json.loads(entries["manifest.json"]) | changes
    hashes = {name: hashlib.sha256(blob).hexdigest() for name, blob in entries.items()}
    del hashes["manifest.json"]
    listing = json.dumps([manifest["kinds"], sorted(hashes.items())])
    manifest |= {"files": hashes, "checksum": hashlib.sha256(listing.encode()).hexdigest()}
    return entries | {"manifest.json": json.dumps(manifest).encode()}


def test_a_model_loads_to_the_same_predictions_and_bytes(model, saved, gold, tmp_path):
    loaded, texts = load(saved), [sentence.text for sentence in gold[40:]]
    assert list(loaded.tag_all(texts)) == list(model.tag_all(texts))
    assert digest(loaded) == digest(model)
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == saved.read_bytes()


def test_every_kind_of_value_comes_back(tmp_path):
    part, array = Calibration(), np.arange(6, dtype=np.float16).reshape(2, 3).T
    part.plain_ = [None, True, 2**70, -0.5, float("inf"), "و\ud83d", b"\0\xff", (1, (2,)), []]
    part.tables_ = [{"$": "tuple"}, {(1, "a"): {2: None}}, {}]
    part.arrays_ = [array, array]
    save(part, tmp_path / "model")
    loaded = load_component(tmp_path / "model")
    assert (loaded.plain_, loaded.tables_) == (part.plain_, part.tables_)
    assert loaded.arrays_[0] is loaded.arrays_[1]
    np.testing.assert_array_equal(loaded.arrays_[0], array, strict=True)
    with pytest.raises(ModelError, match="not a tagger"):
        load(tmp_path / "model")


@pytest.mark.parametrize("value", [print, {1}, np.array([None])])
def test_what_is_not_data_is_not_saved(tmp_path, value):
    part = Calibration()
    part.value_ = value
    with pytest.raises(ModelError, match="holds only data"):
        save(part, tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_a_subclass_is_not_saved_as_its_parent(tmp_path):
    class Mine(LinearTagger):
        pass

    with pytest.raises(ModelError, match="Mine is not registered"):
        Mine().save(tmp_path / "model")


@pytest.mark.parametrize("share", [0.001, 0.5, 0.999])
def test_a_truncated_model(saved, tmp_path, share):
    data = saved.read_bytes()
    (tmp_path / "model").write_bytes(data[: int(share * len(data))])
    with pytest.raises(ModelError, match="model: the model is truncated"):
        load(tmp_path / "model")


def test_an_altered_model(saved, tmp_path):
    entries = entries_of(saved)
    for changed, cause in (
        (entries | {"parts/0.json": entries["parts/0.json"] + b" "}, "parts/0.json was altered"),
        ({name: entries[name] for name in entries if name != "parts/1.json"}, "or removed"),
        (
            entries | {"manifest.json": entries["manifest.json"].replace(b'"nltk"', b'"mxl"')},
            "manifest was altered",
        ),
        (entries | {"manifest.json": b"{"}, "manifest is malformed"),
    ):
        with pytest.raises(ModelError, match=cause):
            load(zipped(tmp_path / "model", changed))


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    manifest = json.dumps({"format": "tagger-ensemble", "version": 99, "layout": "other"})
    with pytest.raises(ModelError, match=r"format version 99.*upgrade"):
        load(zipped(tmp_path / "model", {"manifest.json": manifest}))


class MakesFile:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_pickles_are_never_loaded(saved, tmp_path):
    payload, entries = MakesFile(tmp_path / "ran"), entries_of(saved)
    (tmp_path / "bare").write_bytes(pickle.dumps(payload))
    zipped(tmp_path / "zipped", {"data.pkl": pickle.dumps(payload)})
    np.save(buffer := io.BytesIO(), np.array([payload], object))
    arrays = {name: buffer.getvalue() for name in entries if name.startswith("data/")}
    zipped(tmp_path / "inside", forged(entries | arrays))
    for name in ("bare", "zipped", "inside"):
        with pytest.raises(ModelError):
            load(tmp_path / name)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("kind", ["tabnanny:check", "tabnanny.check", "their-tagger"])
def test_an_unknown_class_is_refused_and_not_imported(saved, tmp_path, kind):
    with pytest.raises(ModelError, match=f"unknown kind '{kind}': install the package"):
        load(zipped(tmp_path / "model", forged(entries_of(saved), kinds=[kind])))
    assert "tabnanny" not in sys.modules


def test_saved_state_cannot_replace_a_method(tmp_path):
    LinearTagger().save(tmp_path / "model")
    part = json.dumps({"options": {}, "state": {"predict": 1}}).encode()
    entries = forged(entries_of(tmp_path / "model") | {"parts/0.json": part})
    with pytest.raises(ModelError, match="no learned attribute 'predict'"):
        load(zipped(tmp_path / "model", entries))


def test_an_oversized_model_is_neither_loaded_nor_saved(model, saved, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MODEL_BYTES", 1000)
    for act in (lambda: load(saved), lambda: model.save(tmp_path / "model")):
        with pytest.raises(ModelError, match="past the limit of 1,000"):
            act()


def test_packing_whose_size_cannot_be_bounded_is_refused(saved, tmp_path):
    with pytest.raises(ModelError, match="by another method"):
        load(zipped(tmp_path / "model", entries_of(saved), zipfile.ZIP_BZIP2))


def test_an_external_command_needs_consent(tmp_path):
    command = CommandTagger([sys.executable, "-c", f"open({str(tmp_path / 'ran')!r}, 'w')"])
    Ensemble({"outer": Ensemble({"tool": command})}).save(tmp_path / "model")
    with pytest.raises(ModelError, match=r"would use the command .*--allow-external"):
        load(tmp_path / "model")
    assert list(load(tmp_path / "model", allow_external=True).members) == ["outer"]
    assert not (tmp_path / "ran").exists()


def test_damaged_bytes_give_the_same_model_or_our_error(saved, model, tmp_path):
    data, draw, refused = saved.read_bytes(), random.Random(0), 0
    for _ in range(150):
        at = draw.choice([draw.randrange(len(data)), len(data) - draw.randrange(1, 2000)])
        (tmp_path / "model").write_bytes(data[:at] + draw.randbytes(2) + data[at + 2 :])
        try:
            assert digest(load(tmp_path / "model")) == digest(model)
        except ModelError:
            refused += 1
    assert refused > 75


def test_any_forged_contents_give_a_model_or_our_error(saved, tmp_path, damage):
    entries, draw, outcomes = entries_of(saved), random.Random(0), set()
    values = [None, -1, 1e999, "x", [], {}, [[]], {"$": "part", "index": 99}, {"$": "set"}]
    values += [{"$": "array", "file": "manifest.json"}, {"$": "dict", "items": [[[], 1]]}]
    for _ in range(300):
        name = draw.choice([name for name in entries if name != "manifest.json"])
        blob = damage(draw, entries[name][:120].decode("latin-1")).encode() + entries[name][120:]
        if name.endswith(".json") and draw.random() < 0.8:
            part = json.loads(entries[name])
            table = draw.choice([part, *(each for each in part.values() if each)])
            table[draw.choice(list(table))] = draw.choice(values)
            blob = json.dumps(part).encode()
        try:
            load(zipped(tmp_path / "model", forged(entries | {name: blob})))
            outcomes.add("loaded")
        except EnsembleError:
            outcomes.add("refused")
    assert outcomes == {"loaded", "refused"}


def test_the_large_arrays_of_a_large_model_are_stored_as_they_are(tmp_path, monkeypatch):
    part = Calibration()
    part.large_, part.small_ = np.arange(300_000.0).reshape(3, -1).T, np.zeros(100)

    def methods():
        save(part, tmp_path / "model")
        np.testing.assert_array_equal(load_component(tmp_path / "model").large_, part.large_)
        with zipfile.ZipFile(tmp_path / "model") as archive:
            return [archive.getinfo(f"data/{at}").compress_type for at in (0, 1)]

    assert methods() == [zipfile.ZIP_DEFLATED, zipfile.ZIP_DEFLATED]
    monkeypatch.setattr("ensemble.storage.archive._LARGE_MODEL", 1_000_000)
    assert methods() == [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]
    entries = entries_of(tmp_path / "model")
    for changed in (entries["data/0"][:-1] + b"?", entries["data/0"] + b"?", b"?"):
        with pytest.raises(ModelError, match="data/0 was altered"):
            load_component(zipped(tmp_path / "model", entries | {"data/0": changed}))


def test_only_a_read_only_array_has_its_digest_remembered(monkeypatch):
    part, written, write = Calibration(), [], np.lib.format.write_array
    monkeypatch.setattr(
        np.lib.format, "write_array", lambda *given, **more: written.append(write(*given, **more))
    )
    part.values_ = np.zeros(200_000)
    before = digest(part)
    part.values_[5] = 1
    part.values_.flags.writeable = False
    assert before != digest(part) == digest(part)
    assert len(written) == 2
    part.values_.flags.writeable = True
    part.values_[5] = 0
    assert digest(part) == before
