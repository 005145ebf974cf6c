import pytest

from mtframe import Translation, UserFile
from mtframe.corpus.reading import corpus_files, read_entries, read_pairs
from mtframe.registry.file_formats import by_suffix, file_formats, suffix_of
from mtframe.registry.registry import Registry


@pytest.fixture(scope="session")
def registry():
    return Registry()


@pytest.fixture
def saved(tmp_path):
    def saved(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


@pytest.fixture
def read(saved, registry):
    def read(name, content, source="de", target="en", encoding="utf-8"):
        files = corpus_files(saved(name, content), source, target, registry)
        return list(read_pairs(files, source, target, encoding, registry))

    return read


@pytest.fixture
def entries(saved, registry):
    def entries(name, content, target="de"):
        return list(read_entries([saved(name, content)], "en", target, "utf-8", registry))

    return entries


@pytest.fixture
def fill(saved, registry):
    """Translates a document with a function of each string, which gives text, a Translation or None."""
    formats = by_suffix(each for each in file_formats(registry) if each.cls.is_document())

    def fill(name, content, function, target="de", encoding="utf-8"):
        def translate(segments):
            fill.asked += segments
            answers = [function(segment.text) for segment in segments]
            return [Translation(each) if isinstance(each, str) else each for each in answers]

        fill.asked = []
        path = saved(name, content)
        plugin = formats[suffix_of(path)].cls()
        result = plugin.translated(UserFile(path, "en", target, encoding), translate)
        fill.unused = plugin.unused
        return result.decode() if isinstance(content, str) else result

    return fill
