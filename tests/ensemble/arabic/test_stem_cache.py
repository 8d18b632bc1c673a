import pytest

from ensemble.arabic.analyser import stems
from ensemble.arabic.analyser.readings import Readings
from ensemble.arabic.analyser.tables import Tables

TABLES = {
    "dictPrefixes": "\t\tPref-0\t\nw\twa\tPref-Wa\tand <pos>wa/CONJ+</pos>\n",
    "dictStems": ";; kitAb_1\nktAb\tkitAb\tN\tbook\n;; qalam_1\nqlm\tqalam\tN\tpen\n",
    "dictSuffixes": "\t\tSuff-0\t\n",
    "tableAB": "Pref-0 N\nPref-Wa N\n",
    "tableAC": "Pref-0 Suff-0\nPref-Wa Suff-0\n",
    "tableBC": "N Suff-0\n",
}


def test_only_a_long_run_keeps_the_stems_and_a_later_one_parses_none(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(stems, "_WORTH_KEEPING", 1)
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)
    first, words = Readings(Tables(tmp_path)), ["وكتاب", "قلم", "بيت"]
    assert "reading=و+_/NOUN" in first.token_features(words[:1])[0]
    assert not list(tmp_path.rglob("*.npz"))
    due = first.segment_features(words).decoded()
    assert "gloss=en" in due[1]
    monkeypatch.setattr(stems, "_parse", lambda *_: pytest.fail("it parsed"))
    assert Readings(Tables(tmp_path)).segment_features(words).decoded() == due
