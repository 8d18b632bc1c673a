"""A disk cache of members' output, so that a slow tagger sees each sentence once."""

import hashlib
import json
import logging
import os
import sqlite3
import zlib
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ensemble.core.folders import cache_folder
from ensemble.text import LAYERS, Scores, Sentence

T = TypeVar("T")
log = logging.getLogger(__name__)

_LOCK_SECONDS = 60
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_COLUMNS = ("starts", "ends", "sizes", "forms", *LAYERS.values(), "confidences", "explanations")
# The name changes with the record's layout, so that releases never read each other's records.
_FILE = f"outputs-{zlib.crc32(' '.join(_COLUMNS).encode()):08x}.sqlite"


class OutputCache:
    """Outputs by member fingerprint, text and given segmentation, in one SQLite file.

    It holds no connection between calls, so it can be sent to workers. Whatever goes wrong with
    the file costs a warning and a miss, never the run. Past `max_bytes`, the oldest outputs go.
    """

    def __init__(
        self, folder: str | os.PathLike[str] | None = None, max_bytes: int = 2 * 1024**3
    ) -> None:
        self.path = (cache_folder() if folder is None else Path(folder)) / _FILE
        self.max_bytes = max_bytes
        self._warned = False

    def lookup(self, fingerprint: str, sentences: Sequence[Sentence]) -> list[Sentence | None]:
        """The stored output for each sentence, or None where there is none."""
        keys = [_key(fingerprint, sentence) for sentence in sentences]

        def fetch(database: sqlite3.Connection) -> list[Any]:
            query = "SELECT record FROM outputs WHERE key = ?"
            return [database.execute(query, (key,)).fetchone() for key in keys]

        rows = self._transact(fetch, "BEGIN") if os.path.exists(self.path) else None
        if rows is None:
            return [None] * len(sentences)
        return [
            _decode(key, row[0], sentence) if row else None
            for key, row, sentence in zip(keys, rows, sentences, strict=True)
        ]

    def store(
        self, fingerprint: str, sentences: Sequence[Sentence], outputs: Sequence[Sentence]
    ) -> None:
        """Keep one output for each sentence: all of them or, after a kill, none."""
        keys = (_key(fingerprint, sentence) for sentence in sentences)
        rows = [(key, _encode(key, output)) for key, output in zip(keys, outputs, strict=True)]

        def insert(database: sqlite3.Connection) -> None:
            self._make_room(database)
            database.executemany("INSERT OR REPLACE INTO outputs VALUES (?, ?)", rows)

        if rows:
            self._transact(insert, "BEGIN IMMEDIATE")

    def speed(self, key: str) -> float | None:
        """A member's last measured speed, for when all its output comes from here."""
        query = "SELECT speed FROM speeds WHERE key = ?"
        row = self._transact(lambda database: database.execute(query, (key,)).fetchone(), "BEGIN")
        return float(row[0]) if row else None

    def store_speed(self, key: str, speed: float) -> None:
        query = "INSERT OR REPLACE INTO speeds VALUES (?, ?)"
        self._transact(lambda database: database.execute(query, (key, speed)), "BEGIN IMMEDIATE")

    def _make_room(self, database: sqlite3.Connection) -> None:
        pages, free, size = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        if (pages - free) * size > self.max_bytes:
            database.execute(
                "DELETE FROM outputs WHERE rowid IN (SELECT rowid FROM outputs ORDER BY rowid "
                "LIMIT (SELECT count(*) / 4 + 1 FROM outputs))"
            )

    def _transact(self, work: Callable[[sqlite3.Connection], T], begin: str) -> T | None:
        try:
            try:
                return self._attempt(work, begin)
            except sqlite3.DatabaseError as error:
                if getattr(error, "sqlite_errorcode", 0) & 0xFF not in _DAMAGED:
                    raise
                log.warning("the cache %s is damaged (%s); starting a new one", self.path, error)
                for suffix in ("-journal", ""):
                    Path(f"{self.path}{suffix}").unlink(missing_ok=True)
                return self._attempt(work, begin)
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            if not self._warned:
                log.warning("cannot use the cache %s (%s); going on without it", self.path, error)
            self._warned = True
            return None

    def _attempt(self, work: Callable[[sqlite3.Connection], T], begin: str) -> T:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # It holds users' text.
        with closing(sqlite3.connect(self.path, _LOCK_SECONDS, isolation_level=None)) as database:
            database.execute("CREATE TABLE IF NOT EXISTS outputs (key BLOB UNIQUE, record BLOB)")
            database.execute("CREATE TABLE IF NOT EXISTS speeds (key TEXT UNIQUE, speed REAL)")
            database.execute(begin)
            result = work(database)
            database.execute("COMMIT")
            return result


def _key(fingerprint: str, sentence: Sentence) -> bytes:
    shape = [sentence.starts, sentence.ends, sentence.sizes, sentence.forms]
    return hashlib.sha256(_json([fingerprint, sentence.text, shape])).digest()[:20]


def _json(value: Any) -> bytes:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_number)
    return text.encode("utf-8", "surrogatepass")


def _number(value: np.generic) -> Any:
    return value.item()


def _encode(key: bytes, output: Sentence) -> bytes:
    """The key, a line of JSON and the scores. zlib's checksum then covers all three."""
    scores, votes = output.scores, output.votes
    head = {
        "text": output.text,
        "columns": [getattr(output, name) for name in _COLUMNS],
        "inexact": sorted(output.inexact),
        "votes": None if votes is None else {name: list(tags) for name, tags in votes.items()},
        "labels": scores.labels if scores else None,
    }
    matrix = scores.matrix.astype("<f4").tobytes() if scores else b""
    return zlib.compress(key + _json(head) + b"\n" + matrix, 1)


def _decode(key: bytes, record: bytes, source: Sentence) -> Sentence | None:
    try:
        data = zlib.decompress(record)
    except (zlib.error, TypeError):
        return None
    if not data.startswith(key):
        return None
    line, _, matrix = data[len(key) :].partition(b"\n")
    head = json.loads(line.decode("utf-8", "surrogatepass"))
    columns: dict[str, Any] = {
        name: None if column is None else tuple(column)
        for name, column in zip(_COLUMNS, head["columns"], strict=True)
    }
    scores, votes = None, head["votes"]
    if (labels := head["labels"]) is not None:
        values = np.frombuffer(matrix, "<f4").astype(np.float32)
        scores = Scores(tuple(labels), values.reshape(len(columns["forms"]), len(labels)))
    # What describes the input, not the output, comes from the sentence in hand.
    same_segments = (columns["sizes"], columns["forms"]) == (source.sizes, source.forms)
    return Sentence(
        head["text"],
        **columns,
        votes=None if votes is None else {name: tuple(tags) for name, tags in votes.items()},
        scores=scores,
        inexact=frozenset(head["inexact"]),
        comments=source.comments,
        rows=source.rows if same_segments else None,
        origin=source.origin,
        weight=source.weight,
    )
