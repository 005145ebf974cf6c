"""A slow feature's scores of sentences, by the hash of their words."""

import hashlib
import logging
import math
import sqlite3
import threading
import weakref
from typing import Any

from mtframe.kit.storage import cache_folder

log = logging.getLogger(__name__)

_TABLE = "CREATE TABLE IF NOT EXISTS scores (key BLOB PRIMARY KEY, score REAL) WITHOUT ROWID"


class ScoreCache:
    """With a name, they are kept on disk, where several runs may use them at once."""

    def __init__(self, name: str | None) -> None:
        self._lock = threading.Lock()
        # NaN stands for a crash, which may be this machine's fault, so is remembered for this run alone.
        self._in_memory: dict[bytes, float] = {}
        self._database: sqlite3.Connection | None = None
        if name:
            self._path = cache_folder() / f"{name}.sqlite"
            try:
                self._database = sqlite3.connect(
                    self._path, 30, isolation_level=None, check_same_thread=False
                )
                weakref.finalize(self, self._database.close)
            except sqlite3.Error as error:
                self._give_up(error)
            self._run("PRAGMA synchronous = OFF")
            self._run(_TABLE)

    def get(self, line: str) -> float | None:
        key = _key(line)
        row = self._run("SELECT score FROM scores WHERE key = ?", key)
        return row[0] if row else self._in_memory.get(key)

    def put(self, line: str, score: float) -> None:
        if not math.isnan(score):
            self._run("INSERT OR REPLACE INTO scores VALUES (?, ?)", _key(line), score)
        if math.isnan(score) or self._database is None:
            self._in_memory[_key(line)] = score

    def _run(self, statement: str, *values: Any) -> Any:
        with self._lock:
            try:
                return self._database and self._database.execute(statement, values).fetchone()
            except sqlite3.Error as error:
                self._give_up(error)
                return None

    def _give_up(self, error: Exception) -> None:
        log.warning("%s cannot be used (%s), so scores are not kept. Delete it.", self._path, error)
        self._database = None


def _key(line: str) -> bytes:
    return hashlib.blake2b(line.encode(errors="replace"), digest_size=16).digest()
