import os
import time

import pytest

from mtframe.store import checksums as module
from mtframe.store.checksums import LARGE_FILE, checksums, first_damage


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "named_folder", lambda: tmp_path / "cache")
    (tmp_path / "model").mkdir()
    (tmp_path / "model/large").write_bytes(bytes(LARGE_FILE))
    (tmp_path / "model/small").write_bytes(b"small")
    return tmp_path / "model"


def files_read(folder, expected, monkeypatch):
    read = []
    checksum = module.checksum
    with monkeypatch.context() as patch:
        patch.setattr(module, "checksum", lambda path: read.append(path.name) or checksum(path))
        assert first_damage(folder, expected) is None
    return sorted(read)


@pytest.mark.skipif(os.name != "posix", reason="Windows keeps no time of the last change")
def test_a_large_file_is_read_again_only_if_it_is_new_or_has_changed(folder, monkeypatch):
    expected = checksums(folder)
    monkeypatch.setattr(module, "SETTLED_NANOSECONDS", 10**15)
    assert [files_read(folder, expected, monkeypatch) for _ in range(2)] == [["large", "small"]] * 2
    monkeypatch.setattr(module, "SETTLED_NANOSECONDS", 0)
    assert [files_read(folder, expected, monkeypatch) for _ in range(2)] == [["large", "small"], ["small"]]

    before = (folder / "large").stat()
    time.sleep(0.05)
    with (folder / "large").open("r+b") as file:
        file.write(b"x")
    os.utime(folder / "large", ns=(before.st_atime_ns, before.st_mtime_ns))
    for _ in range(2):
        assert first_damage(folder, expected) == f"{folder / 'large'} has been changed"
    (folder / "large").unlink()
    assert first_damage(folder, expected) == f"{folder / 'large'} is missing"
