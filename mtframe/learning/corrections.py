"""`corrections.jsonl` in a model's folder: a JSON object on each line, which people may read and edit.

mtframe only ever appends to it. A line with "forget" takes back the latest one with the same texts.
"""

import hashlib
import json
import logging
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from mtframe.errors import MtframeError
from mtframe.formats.lines import is_blank, normalize
from mtframe.values.segments import Entry, Segment

log = logging.getLogger(__name__)

CORRECTIONS = "corrections.jsonl"
_LOCK = ".corrections.lock"
# So many of the bytes read last must still be in place, for the file to count as only appended to.
_TAIL = 256


class Correction(NamedTuple):
    number: int  # its line in the file
    source: str
    target: str
    context: str = ""
    plural_form: int | None = None
    time: str = ""

    @property
    def digest(self) -> str:
        """Of its two texts."""
        return hashlib.sha256(f"{self.source}\0{self.target}".encode()).hexdigest()[:16]


class Change(NamedTuple):
    """Which corrections have come into force, and which no longer are."""

    added: Sequence[Correction]
    removed: Sequence[Correction]


class Corrections:
    """What the file said when it was last read. Other processes may write to it."""

    _read_status: tuple[int, int, int] | None

    def __init__(self, folder: Path) -> None:
        self.path = folder / CORRECTIONS
        self._start_over()

    def __len__(self) -> int:
        return len(self._in_force)

    def in_force(self) -> list[Correction]:
        """Without those that were forgotten or overridden. The latest comes last."""
        return sorted(self._in_force.values())

    def find(self, segment: Segment) -> Correction | None:
        """The latest for this text. One without a context or a plural form holds for any."""
        source = normalize(segment.text)
        keys = (
            (source, context, form)
            for context in (segment.context, "")
            for form in (segment.plural_form, None)
        )
        return max(filter(None, map(self._in_force.get, keys)), default=None)

    def append(self, entries: Sequence[Entry | Correction], forget: bool = False) -> None:
        """When it returns, they are on the disk."""
        import filelock

        lines = b"".join(_line(entry, forget) for entry in entries)
        try:
            with filelock.FileLock(self.path.with_name(_LOCK)), self.path.open("a+b") as file:
                file.seek(max(0, file.tell() - 1))
                # A writer that was killed, or an editor, may have left the last line open.
                file.write(lines if file.read(1) in (b"", b"\n") else b"\n" + lines)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise MtframeError(
                f"Cannot keep the correction in {self.path}: {error.strerror or error}."
            ) from None

    def has_changed(self) -> bool:
        return self._status() != self._read_status

    def refresh(self) -> Change:
        status = self._status()
        before: dict[Any, Correction | None] = {}
        if not self._was_appended_to(status):
            before = dict(self._in_force)
            self._start_over()
        for correction, forget in self._read_on():
            key = (normalize(correction.source), correction.context, correction.plural_form)
            before.setdefault(key, self._in_force.get(key))
            self._apply(key, correction, forget)
        self._read_status = status
        changed = [
            (old, self._in_force.get(key)) for key, old in before.items() if old != self._in_force.get(key)
        ]
        return Change(sorted(new for _, new in changed if new), [old for old, _ in changed if old])

    def _start_over(self) -> None:
        self._history: dict[Any, list[Correction]] = {}
        self._in_force: dict[Any, Correction] = {}
        self._read_status = None
        self._offset = 0
        self._line_ends = 0
        self._tail = b""

    def _status(self) -> tuple[int, int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _was_appended_to(self, status: tuple[int, int, int] | None) -> bool:
        if status == self._read_status:
            return True
        if not status or not self._read_status or status[0] != self._read_status[0]:
            return False
        return status[1] > self._read_status[1] and self._read(self._offset - len(self._tail)).startswith(
            self._tail
        )

    def _read(self, offset: int) -> bytes:
        try:
            with self.path.open("rb") as file:
                file.seek(offset)
                return file.read()
        except FileNotFoundError:
            return b""

    def _read_on(self) -> list[tuple[Correction, bool]]:
        content = self._read(self._offset)
        *lines, unfinished = content.split(b"\n")
        if _parsed(unfinished, 0):
            lines.append(unfinished)
        else:
            content = content.removesuffix(unfinished)
        found = []
        for number, line in enumerate(lines, self._line_ends + 1):
            if parsed := _parsed(line, number):
                found.append(parsed)
            elif line.strip():
                message = (
                    '%s, line %d is no correction, and is passed over. Write {"source": "…", "target": "…"}.'
                )
                log.warning(message, self.path, number)
        self._offset += len(content)
        self._line_ends += content.count(b"\n")
        self._tail = (self._tail + content)[-_TAIL:]
        return found

    def _apply(self, key: Any, correction: Correction, forget: bool) -> None:
        history = self._history.setdefault(key, [])
        if not forget:
            history.append(correction)
        elif same := [each for each in history if each.target == correction.target]:
            history.remove(same[-1])
        if history:
            self._in_force[key] = history[-1]
        else:
            self._in_force.pop(key, None)


def checked_entry(entry: Entry, where: str = "A correction") -> Entry:
    for side, text in (("source", entry.source), ("target", entry.target), ("context", entry.context)):
        if not isinstance(text, str):
            raise MtframeError(f"{where} must have a string as its {side}, not {type(text).__name__}.")
        if side != "context" and is_blank(text):
            raise MtframeError(f"{where} has a blank {side}. Give the text and its right translation.")
        if text.encode(errors="replace").decode() != text:
            raise MtframeError(f"{where} holds a lone surrogate in its {side}, so it is not valid text.")
    return entry


def _line(entry: Entry | Correction, forget: bool) -> bytes:
    fields: dict[str, Any] = {"forget": True} if forget else {}
    fields |= {"source": entry.source, "target": entry.target}
    if entry.context:
        fields["context"] = entry.context
    if entry.plural_form is not None:
        fields["plural_form"] = entry.plural_form
    fields["time"] = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return json.dumps(fields, ensure_ascii=False).encode() + b"\n"


def _parsed(line: bytes, number: int) -> tuple[Correction, bool] | None:
    try:
        fields = json.loads(line.decode("utf-8-sig"))
        form = fields.get("plural_form")
        entry = checked_entry(Entry(fields["source"], fields["target"], fields.get("context", "")))
        correction = Correction(
            number, *entry[:3], None if form is None else int(form), str(fields.get("time", ""))
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError, MtframeError):
        return None
    return correction, fields.get("forget") is True
