"""How the values of a task travel between a run and its cluster. No model is ever stored this way.

They are pickled, but for what is large or alive. A vocabulary is a file in the shared folder, named for its
content. A loaded plugin is loaded again from its own folder. Each process opens both once. The large arrays that
a set of tasks has in common are one more file, which workers map.
"""

import hashlib
import io
import mmap
import pickle
import threading
import uuid
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from mtframe import MtframeError, Plugin, Vocabulary, Workers
from mtframe.engine import LOADED_FROM, Component, Markup, PluginClass, Registry, Scorer

_SMALLEST_MAPPED = 1 << 12
_ALIGNMENT = 64
_PARTS_KEPT = 128


class Parcel(NamedTuple):
    """A value in a file. The digest travels apart from it, so a worker unpickles only what the run wrote."""

    path: Path
    digest: str
    places: list[tuple[int, int]]  # of the arrays, and last of the pickle


class Memo:
    """The values that were last asked for, each made once however many threads ask."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = threading.RLock()
        self._values: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Any]) -> Any:
        with self._lock:
            if key not in self._values:
                self._values[key] = make()
            self._values.move_to_end(key)
            if len(self._values) > self._size:
                self._values.popitem(last=False)
            return self._values[key]


class Post:
    """One process's end of the exchange, through a folder that all of them see."""

    def __init__(self, folder: Path, registry: Registry) -> None:
        self.folder = folder
        self.registry = registry
        self._parts = Memo(_PARTS_KEPT)
        self._parcels = Memo(1)
        self._names: WeakKeyDictionary[Vocabulary, str] = WeakKeyDictionary()

    def dumps(self, value: Any, set_aside: Callable[[pickle.PickleBuffer], bool] | None = None) -> bytes:
        stream = io.BytesIO()
        _Packer(self, stream, set_aside).dump(value)
        return stream.getvalue()

    def loads(self, data: bytes | memoryview, buffers: list[memoryview] | None = None) -> Any:
        return _Unpacker(self, io.BytesIO(data), buffers).load()

    def send(self, value: Any) -> Parcel:
        path = self.folder / uuid.uuid4().hex
        places = []
        with path.open("wb") as file:

            def write(data: memoryview) -> None:
                file.write(bytes(-file.tell() % _ALIGNMENT))
                places.append((file.tell(), file.tell() + data.nbytes))
                file.write(data)

            def set_aside(buffer: pickle.PickleBuffer) -> bool:
                stays = buffer.raw().nbytes < _SMALLEST_MAPPED
                if not stays:
                    write(buffer.raw())
                return stays

            pickled = self.dumps(value, set_aside)
            write(memoryview(pickled))
        return Parcel(path, hashlib.sha256(pickled).hexdigest(), places)

    def open(self, parcel: Parcel) -> Any:
        def read() -> Any:
            with parcel.path.open("rb") as file:
                # Copy-on-write, since a read-only array is another type to numba.
                whole = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
            *arrays, last = (whole[start:stop] for start, stop in parcel.places)
            if hashlib.sha256(pickled := bytes(last)).hexdigest() != parcel.digest:
                raise MtframeError(f"A worker reads {parcel.path} otherwise than it was written. Run again.")
            return self.loads(pickled, arrays)

        return self._parcels.get(parcel.path, read)

    def name_of(self, vocabulary: Vocabulary) -> str:
        if vocabulary not in self._names:
            name = hashlib.sha256("\n".join(vocabulary.words).encode()).hexdigest()[:32] + ".words"
            if not (self.folder / name).exists():
                vocabulary.save(partial := self.folder / uuid.uuid4().hex)
                partial.replace(self.folder / name)
            self._parts.get(name, lambda: vocabulary)
            self._names[vocabulary] = name
        return self._names[vocabulary]

    def vocabulary(self, name: str) -> Vocabulary:
        vocabulary: Vocabulary = self._parts.get(name, lambda: Vocabulary.load(self.folder / name))
        self._names[vocabulary] = name
        return vocabulary

    def made(self, recipe: bytes) -> Any:
        def make() -> Any:
            function, *arguments = self.loads(recipe)
            return function(*arguments)

        return self._parts.get(recipe, make)


class _Packer(pickle.Pickler):
    def __init__(self, post: Post, stream: io.BytesIO, set_aside: Any) -> None:
        super().__init__(stream, 5, buffer_callback=set_aside)
        self._post = post

    def reducer_override(self, value: Any) -> Any:
        post = self._post
        match value:
            case Vocabulary():
                return Post.vocabulary, (post, post.name_of(value))
            case Plugin() if hasattr(value, LOADED_FROM):
                return Post.made, (post, post.dumps((_loaded, *getattr(value, LOADED_FROM))))
            case Scorer():
                return Post.made, (post, post.dumps((Scorer, value.part)))
            case Markup():
                return Post.made, (post, post.dumps((Markup, value.tokenizer)))
            case PluginClass():
                return Registry.find, (post.registry, value.name)
            case Registry():
                return getattr, (post, "registry")
            case Workers():
                return Workers, (1, None, value.memory, value.scratch)  # a task has one thread
            case Path():
                return Path, (str(value.absolute()),)  # workers have another current folder
        return NotImplemented

    def persistent_id(self, value: Any) -> str | None:
        return "post" if value is self._post else None


class _Unpacker(pickle.Unpickler):
    def __init__(self, post: Post, stream: io.BytesIO, buffers: list[memoryview] | None) -> None:
        super().__init__(stream, buffers=buffers)
        self._post = post

    def persistent_load(self, _: Any) -> Post:
        return self._post


def _loaded(component: Component, folder: Path, attributes: dict[str, Any]) -> Plugin:
    plugin: Plugin = component.load(folder, **attributes).plugin
    return plugin
