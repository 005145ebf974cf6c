"""Finding plugins: by entry point, or in local files. One that fails spoils nothing until it is asked for."""

import errno
import hashlib
import importlib.machinery
import importlib.metadata
import importlib.util
import logging
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import pluggy

from mtframe import hookspecs
from mtframe.contracts.aligner import Aligner
from mtframe.contracts.decoder import Decoder
from mtframe.contracts.errors import MtframeError, PluginError, nearest
from mtframe.contracts.features import Feature, ReorderingModel
from mtframe.contracts.plugin import Plugin
from mtframe.contracts.preprocessing import Caser, TextStep, Tokenizer
from mtframe.contracts.reranker import Reranker, Tuner
from mtframe.contracts.table import PhraseTable
from mtframe.pipeline.options import missing_file
from mtframe.pipeline.vetting import VALID_NAME as VALID_NAME
from mtframe.pipeline.vetting import flaw_of

log = logging.getLogger(__name__)

BUILT_IN = "mtframe"
_MACHINE_FAULTS = (
    errno.ENOSPC,
    errno.EFBIG,
    errno.EROFS,
    errno.EIO,
    errno.EMFILE,
    errno.ENOMEM,
    errno.EACCES,
)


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
        name = self.cls.__module__
        if self.file:
            return name.rpartition("_")[2]
        module = sys.modules.get(name if self.origin == BUILT_IN else name.partition(".")[0])
        path = Path(
            getattr(module, "__file__", None) or getattr(sys.modules.get(name), "__file__", None) or ""
        )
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
        except (Exception, SystemExit) as error:
            if isinstance(error, OSError) and error.errno in _MACHINE_FAULTS:
                raise
            raise self.fault(f"failed while {doing}: {summary(error, self.cls.__module__)}") from error


def summary(error: BaseException, module: str) -> str:
    """The exception, and the last place in this module's package that it passed through."""
    places = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] == module.partition(".")[0]
        and not frame.f_code.co_filename.startswith("<")
    ]
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg} ({error.filename}, line {error.lineno})"
    ours = type(error).__module__.startswith("mtframe.")
    return ("" if ours else f"{type(error).__name__}: ") + str(error) + (places[-1] if places else "")


class Registry:
    def __init__(self, files: Iterable[Path] = ()) -> None:
        # Why a plugin cannot be used, by its name or its entry point's.
        self.failures: dict[str, str] = {}
        self._offers: dict[str, Offer] = {}
        self._claims: dict[str, Offer] = {}
        self._warned: set[str] = set()
        points = importlib.metadata.entry_points(group="mtframe")
        origins = {dist: dist.name for dist in {point.dist for point in points} if dist}
        named = [(origins[point.dist] if point.dist else point.module, point) for point in points]
        # Ours come first, so that installing a package never changes what a built-in name means.
        self._unloaded = sorted(named, key=lambda pair: (pair[0] != BUILT_IN, pair[0], pair[1].name))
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
        if name in self.failures and name not in self._warned:
            self._warned.add(name)
            log.warning("%s The one from %s is used.", self.failures[name], offer.origin)
        return offer

    def add(self, cls: Any, origin: str, file: Path | None = None) -> Offer:
        """A class that the user pointed at. It may stand in for an installed one, but not for one of ours."""
        offer = _checked(cls, origin, file)
        self._load_entry_points()
        holder = self._offers.get(offer.name)
        if holder and holder.cls is cls:
            return holder
        if holder and (holder.file or holder.origin == BUILT_IN):
            raise PluginError(_taken(holder))
        if holder:
            self.failures[offer.name] = str(holder.fault(f"has the same name as one in {origin}."))
        self._offers[offer.name] = offer
        return offer

    def default(self, kind: Kind, preset: str = "") -> Offer:
        """For the kinds of which a system has exactly one."""
        offers = [offer for offer in self.offers() if offer.kind is kind]
        defaults = [offer for offer in offers if offer.cls.presets.get(preset, {}).get("enabled")]
        defaults = defaults or [offer for offer in offers if offer.cls.default]
        if not defaults:
            broken = "".join(f" {failure}" for failure in self.failures.values())
            raise MtframeError(f"No default {kind.name} is installed: name one in the config.{broken}")
        return min(defaults, key=lambda offer: offer.origin != BUILT_IN)

    def _load_entry_points(self, only: str | None = None) -> None:
        chosen = [pair for pair in self._unloaded if only in (None, pair[1].name)]
        # A stranger's classes may have any names, and only the others can tell whether those are free.
        if any(origin != BUILT_IN for origin, _ in chosen):
            chosen = list(self._unloaded)
        for origin, point in chosen:
            self._unloaded.remove((origin, point))
            try:
                classes = _classes_of(point.load())
            except (Exception, SystemExit) as error:
                self._fail(point.name, origin, _why(error, point.module))
                continue
            for cls in classes:
                try:
                    self._claim(_checked(cls, origin, None))
                except PluginError as error:
                    name = getattr(cls, "name", None)
                    self._fail(name if isinstance(name, str) else point.name, origin, str(error))

    def _fail(self, name: str, origin: str, why: str) -> None:
        earlier = f"{self.failures[name]} " if name in self.failures else ""
        self.failures[name] = f"{earlier}The plugin '{name}' (from {origin}) {why}"

    def _add_file(self, path: Path) -> None:
        if not path.is_file():
            raise MtframeError(f"The plugin file {missing_file(path)}")
        source = path.read_bytes()
        # Named for its place and content, so that two files do not meet and an edited one is read again.
        digests = [hashlib.sha256(each).hexdigest()[:16] for each in (bytes(path.absolute()), source)]
        name = "_".join(["mtframe_local", *digests])
        try:
            for cls in _classes_of(_import_source(name, source, path)):
                self.add(cls, path.name, path)
        except (Exception, SystemExit) as error:
            raise PluginError(f"The plugin file {path} {_why(error, name)}") from error

    def _claim(self, offer: Offer) -> None:
        """If two strangers want one name, neither gets it, since either could be the one that was meant."""
        holder = self._claims.setdefault(offer.name, offer)
        if holder is offer:
            self._offers[offer.name] = offer
        elif holder.cls is not offer.cls:
            if holder.origin != BUILT_IN:
                self._offers.pop(offer.name, None)
            raise PluginError(_taken(holder))


def _taken(holder: Offer) -> str:
    return f"claims the name '{holder.name}', which {holder.origin} has. Rename or remove it."


def _why(error: BaseException, module: str) -> str:
    return str(error) if isinstance(error, PluginError) else f"cannot be imported: {summary(error, module)}"


def _classes_of(module: Any) -> list[Any]:
    """What its hooks return. A module without hooks offers the named plugin classes that it defines."""
    if isinstance(module, type):
        return [module]
    manager, hooks = pluggy.PluginManager("mtframe"), dict.fromkeys(kind.hook for kind in KINDS)
    manager.add_hookspecs(hookspecs)
    manager.register(module)
    for caller in manager.get_hookcallers(module) or ():
        if caller.name not in hooks:
            raise PluginError(
                f"has a hook '{caller.name}', and mtframe has none. {nearest(caller.name, hooks)}"
            )
    classes: list[Any] = []
    for hook in hooks:
        for found in getattr(manager.hook, hook)():
            if not isinstance(found, Iterable):
                raise PluginError(f"must return a list of classes from {hook}, not {found!r}.")
            classes += found
    if not classes:
        defined = [
            each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Plugin)
        ]
        classes = [cls for cls in defined if cls.__module__ == module.__name__ and "name" in vars(cls)]
    if not classes:
        raise PluginError("offers no plugin. Subclass one of mtframe's kinds, and give it a `name`.")
    return classes


def _checked(cls: Any, origin: str, file: Path | None) -> Offer:
    kind = next((kind for kind in KINDS if isinstance(cls, type) and issubclass(cls, kind.base)), None)
    if kind is None:
        raise PluginError(f"offers {cls!r}, which is no subclass of one of mtframe's kinds of plugin.")
    if flaw := flaw_of(cls, kind.base):
        raise PluginError(flaw)
    return Offer(cls, kind, origin, file)


def _import_source(name: str, source: bytes, path: Path) -> Any:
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
