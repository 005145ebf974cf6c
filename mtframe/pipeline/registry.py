"""Finding plugins: by entry point, or in local files. One that fails spoils nothing until it is asked for."""

import hashlib
import importlib.machinery
import importlib.metadata
import importlib.util
import re
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from inspect import isabstract
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import pluggy

from mtframe import hookspecs
from mtframe.contracts.aligner import Aligner
from mtframe.contracts.decoder import Decoder
from mtframe.contracts.errors import MtframeError, PluginError, nearest
from mtframe.contracts.features import Feature, ReorderingModel
from mtframe.contracts.plugin import CONTRACT_VERSION, Plugin
from mtframe.contracts.preprocessing import Caser, TextStep, Tokenizer
from mtframe.contracts.reranker import Reranker, Tuner
from mtframe.contracts.table import PhraseTable
from mtframe.pipeline.options import missing_file

VALID_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}\Z")


class Kind(NamedTuple):
    name: str
    base: type
    hook: str
    usage: str  # how a config switches it on


TOKENIZER = Kind("tokenizer", Tokenizer, "mtframe_text", '[data]\ntokenize = "{}"')
CASER = Kind("caser", Caser, "mtframe_text", '[data]\ncase = "{}"')
TEXT = Kind("text", TextStep, "mtframe_text", "[text.{}]")
ALIGNER = Kind("aligner", Aligner, "mtframe_aligners", '[aligner]\nuse = "{}"')
TABLE = Kind("table", PhraseTable, "mtframe_tables", "[tables.{}]")
REORDERING = Kind("reordering", ReorderingModel, "mtframe_reordering", "[reordering.{}]")
FEATURE = Kind("feature", Feature, "mtframe_features", "[features.{}]")
DECODER = Kind("decoder", Decoder, "mtframe_decoders", '[decoder]\nuse = "{}"')
TUNER = Kind("tuner", Tuner, "mtframe_rerankers", '[tune]\nuse = "{}"')
RERANKER = Kind("reranker", Reranker, "mtframe_rerankers", '[rerank]\nuse = "{}"')
# A subclass stands before its base.
KINDS = (TOKENIZER, CASER, TEXT, ALIGNER, TABLE, REORDERING, FEATURE, DECODER, TUNER, RERANKER)


@attrs.frozen(slots=False)
class Offer:
    """A plugin class, and the distribution or local file that it came from."""

    cls: type[Plugin]
    kind: Kind
    origin: str
    file: Path | None = None

    @property
    def name(self) -> str:
        return self.cls.name

    @cached_property
    def code_digest(self) -> str:
        """Of its module or package, so that editing a plugin trains it again."""
        path = Path(getattr(sys.modules.get(self.cls.__module__), "__file__", None) or "")
        files = sorted(path.parent.rglob("*.py")) if path.name == "__init__.py" else [path]
        return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.is_file())).hexdigest()

    def fault(self, what: str) -> PluginError:
        return PluginError(f"The plugin '{self.name}' (from {self.origin}) {what}")

    @contextmanager
    def blamed(self, doing: str) -> Iterator[None]:
        """Turns what the plugin raises into one message. The machine's faults are not the plugin's."""
        try:
            yield
        except (MtframeError, MemoryError):
            raise
        except Exception as error:
            if isinstance(error, OSError) and error.errno and not isinstance(error, FileNotFoundError):
                raise
            raise self.fault(f"failed while {doing}: {summary(error)}") from error


def summary(error: BaseException) -> str:
    """The exception, and the last place outside libraries that it passed through."""
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<")
    ]
    core = str(Path(hookspecs.__file__).parent)
    frames = [frame for frame in frames if not frame.filename.startswith((core + "/", core + "\\"))]
    frames = [
        frame for frame in frames if not re.search(r"[\\/](numpy|numba|importlib|contextlib)", frame.filename)
    ]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


class Registry:
    def __init__(self, files: Iterable[Path] = ()) -> None:
        # Why a plugin cannot be used, by its name or its entry point's.
        self.failures: dict[str, str] = {}
        self._offers: dict[str, Offer] = {}
        self._manager = pluggy.PluginManager("mtframe")
        self._manager.add_hookspecs(hookspecs)
        points = importlib.metadata.entry_points(group="mtframe")
        origins = {dist: dist.name for dist in {point.dist for point in points} if dist}
        named = [(origins[point.dist] if point.dist else point.module, point) for point in points]
        # Ours come first, so that installing a package never changes what a built-in name means.
        self._unloaded = sorted(named, key=lambda pair: (pair[0] != "mtframe", pair[0], pair[1].name))
        for file in files:
            self._add_file(Path(file))

    def offers(self) -> list[Offer]:
        self._load_entry_points()
        return sorted(self._offers.values(), key=lambda offer: (KINDS.index(offer.kind), offer.name))

    def get(self, name: str) -> Offer | None:
        self._load_entry_points(name)
        if name not in self._offers:
            self._load_entry_points()
        return self._offers.get(name)

    def find(self, name: str, kind: Kind | None = None, where: str = "") -> Offer:
        """The plugin of this name, or an error that says why not. A tuner is a reranker too."""
        offer, prefix = self.get(name), f"{where}: " if where else ""
        fitting = {kind, TUNER} if kind is RERANKER else {kind}
        if offer is None:
            if name in self.failures:
                raise PluginError(self.failures[name])
            names = [offer.name for offer in self.offers() if kind is None or offer.kind in fitting]
            broken = "".join(f" Note: {failure}" for failure in self.failures.values())
            what = kind.name if kind else "plugin"
            raise MtframeError(f"{prefix}there is no {what} named '{name}'. {nearest(name, names)}{broken}")
        if kind and offer.kind not in fitting:
            usage = offer.kind.usage.format(name).replace("\n", " ")
            raise MtframeError(f"{prefix}'{name}' is no {kind.name}. Switch it on with {usage}.")
        return offer

    def default(self, kind: Kind) -> Offer:
        """For the kinds of which a system has exactly one."""
        defaults = [offer for offer in self.offers() if offer.kind is kind and offer.cls.default]
        if not defaults:
            broken = "".join(f" {failure}" for failure in self.failures.values())
            raise MtframeError(f"No default {kind.name} is installed: name one in the config.{broken}")
        return min(defaults, key=lambda offer: offer.origin != "mtframe")

    def _load_entry_points(self, only: str | None = None) -> None:
        for origin, point in [pair for pair in self._unloaded if only in (None, pair[1].name)]:
            self._unloaded.remove((origin, point))
            try:
                for offer in self._offers_of(point.load(), origin, None):
                    self._claim(offer)
            except (Exception, SystemExit) as error:
                why = (
                    str(error) if isinstance(error, PluginError) else f"cannot be imported: {summary(error)}"
                )
                self.failures[point.name] = f"The plugin '{point.name}' (from {origin}) {why}"

    def _add_file(self, path: Path) -> None:
        if not path.is_file():
            raise MtframeError(f"The plugin file {missing_file(path)}")
        try:
            offers = self._offers_of(_import_file(path), path.name, path)
            if not offers:
                raise PluginError("offers no plugin. Subclass one of mtframe's kinds, and give it a `name`.")
            self._load_entry_points()
            for offer in offers:
                self._claim(offer)
        except (Exception, SystemExit) as error:
            why = str(error) if isinstance(error, PluginError) else f"cannot be imported: {summary(error)}"
            raise PluginError(f"The plugin file {path} {why}") from error

    def _offers_of(self, module: Any, origin: str, file: Path | None) -> list[Offer]:
        """What its hooks return. A module without hooks offers the named plugin classes that it defines."""
        if isinstance(module, type):
            return [_checked(module, origin, file)]
        self._manager.register(module)
        try:
            self._manager.check_pending()
            hooks = dict.fromkeys(kind.hook for kind in KINDS)
            classes = [
                cls for hook in hooks for found in getattr(self._manager.hook, hook)() for cls in found
            ]
        finally:
            self._manager.unregister(module)
        if not classes:
            defined = [
                each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Plugin)
            ]
            classes = [cls for cls in defined if cls.__module__ == module.__name__ and "name" in vars(cls)]
        return [_checked(cls, origin, file) for cls in classes]

    def _claim(self, offer: Offer) -> None:
        holder = self._offers.setdefault(offer.name, offer)
        if holder.cls is not offer.cls:
            raise PluginError(
                f"claims the name '{offer.name}', which {holder.origin} has. Rename or remove it."
            )


def _checked(cls: Any, origin: str, file: Path | None) -> Offer:
    kind = next((kind for kind in KINDS if isinstance(cls, type) and issubclass(cls, kind.base)), None)
    if kind is None:
        raise PluginError(f"offers {cls!r}, which is no subclass of one of mtframe's kinds of plugin.")
    name = getattr(cls, "name", None)
    if not isinstance(name, str) or not VALID_NAME.match(name):
        raise PluginError(f'must give {cls.__name__} a line like name = "my_feature", with no annotation.')
    if cls.contract != CONTRACT_VERSION:
        raise PluginError(
            f"was written for contract version {cls.contract}, and this mtframe has version {CONTRACT_VERSION}. "
            "Upgrade the older of the two."
        )
    if isabstract(cls):
        raise PluginError(f"must define {', '.join(sorted(cls.__abstractmethods__))} in {cls.__name__}.")
    return Offer(cls, kind, origin, file)


def _import_file(path: Path) -> Any:
    # Named for its content, so that two files of one name do not meet and an edited one is read again.
    source = path.read_bytes()
    name = f"mtframe_local_{hashlib.sha256(source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
        module.__file__ = str(path.absolute())
        sys.modules[name] = module
        try:
            exec(compile(source, module.__file__, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
