"""Finding plugins: by entry point, or in local files. One that fails spoils nothing until it is asked for."""

import importlib.metadata
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pluggy

from mtframe import hookspecs
from mtframe.aliases import reserved_names
from mtframe.contracts.plugin import Plugin
from mtframe.errors import MtframeError, PluginError, nearest
from mtframe.native.jit_setting import require_jit
from mtframe.registry import local_files
from mtframe.registry.kinds import KINDS, RERANKER, TUNER, Kind
from mtframe.registry.options import missing_file
from mtframe.registry.plugin_class import BUILT_IN, IN_PROGRAM, PluginClass, summary
from mtframe.registry.vetting import flaw_of

log = logging.getLogger(__name__)

# A local file, or a class that the calling program defined.
LocalPlugin = Path | type[Plugin]
# By name, the latest such classes, so that a model which this process trained also opens in it.
program_classes: dict[str, type[Plugin]] = {}


class Registry:
    def __init__(self, files: Iterable[LocalPlugin] = ()) -> None:
        require_jit()
        # Why a plugin cannot be used, by its name or its entry point's.
        self.failures: dict[str, str] = {}
        self._classes: dict[str, PluginClass] = {}
        self._claims: dict[str, PluginClass] = {}
        self._displaced: dict[str, PluginClass] = {}
        self._warned: set[str] = set()
        points = importlib.metadata.entry_points(group="mtframe")
        origins = {dist: dist.name for dist in {point.dist for point in points} if dist}
        named = [(origins[point.dist] if point.dist else point.module, point) for point in points]
        # Ours come first, so that installing a package never changes what a built-in name means.
        self._unloaded = sorted(named, key=lambda pair: (pair[0] != BUILT_IN, pair[0], pair[1].name))
        for file in files:
            if isinstance(file, type):
                self._add_class(file)
            else:
                self._add_file(Path(file))

    def plugin_classes(self) -> list[PluginClass]:
        self._load_entry_points()
        return sorted(
            self._classes.values(),
            key=lambda each: (KINDS.index(each.kind), each.name),
        )

    def of_kind(self, kind: Kind) -> list[PluginClass]:
        # Importing every built-in plugin would be a quarter of the wait for a first line.
        for origin, point in list(self._unloaded):
            if origin != BUILT_IN or point.module.startswith(f"mtframe_plugins.{kind.package}."):
                self._load_entry_points(point.name)
        found = [each for _, each in sorted(self._classes.items()) if each.kind is kind]
        displaced = [each for each in self._displaced.values() if each.kind is kind]
        return [*found, *(each for each in displaced if self._classes.get(each.name) not in found)]

    def get(self, name: str) -> PluginClass | None:
        self._load_entry_points(name)
        if name not in self._classes:
            self._load_entry_points()
        return self._classes.get(name)

    def find(self, name: str, kind: Kind | None = None, where: str = "") -> PluginClass:
        """The plugin of this name, or an error that says why not. A tuner is a reranker too."""
        plugin_class = self.get(name)
        prefix = f"{where}: " if where else ""
        fitting = {kind, TUNER} if kind is RERANKER else {kind}
        displaced = self._displaced.get(name)
        if displaced and displaced.kind in fitting and not (plugin_class and plugin_class.kind in fitting):
            return displaced
        if plugin_class is None:
            if name in self.failures:
                raise PluginError(self.failures[name])
            names = [
                plugin_class.name
                for plugin_class in self.plugin_classes()
                if kind is None or plugin_class.kind in fitting
            ]
            broken = "".join(f" Note: {failure}" for failure in self.failures.values())
            what = kind.name if kind else "plugin"
            raise MtframeError(f"{prefix}there is no {what} named '{name}'. {nearest(name, names)}{broken}")
        if kind and plugin_class.kind not in fitting:
            usage = plugin_class.kind.usage.format(name).replace("\n", " ")
            raise MtframeError(f"{prefix}'{name}' is no {kind.name}. Switch it on with {usage}.")
        if name in self.failures and name not in self._warned:
            self._warned.add(name)
            log.warning("%s The one from %s is used.", self.failures[name], plugin_class.origin)
        return plugin_class

    def add(self, cls: Any, origin: str, file: Path | None = None) -> PluginClass:
        """A class that the user pointed at. It may stand in for an installed one, but not for one of ours."""
        plugin_class = _checked(cls, origin, file)
        self._load_entry_points()
        holder = self._classes.get(plugin_class.name)
        if holder and holder.cls is cls:
            return holder
        if holder and holder.is_built_in and holder.name not in reserved_names():
            self._give_way(holder)
            holder = None
        if holder and (holder.file or holder.origin == BUILT_IN):
            raise PluginError(_taken(holder))
        if holder:
            self.failures[plugin_class.name] = str(holder.fault(f"has the same name as one in {origin}."))
        self._classes[plugin_class.name] = plugin_class
        return plugin_class

    def default(self, kind: Kind, preset: str = "") -> PluginClass:
        """For the kinds of which a system has exactly one, where no task has chosen."""
        installed = self.of_kind(kind)
        defaults = [each for each in installed if each.cls.presets.get(preset, {}).get("enabled")]
        defaults = defaults or [each for each in installed if each.cls.default]
        if not defaults:
            broken = "".join(f" {failure}" for failure in self.failures.values())
            raise MtframeError(f"No default {kind.name} is installed: name one in the config.{broken}")
        return min(defaults, key=lambda plugin_class: plugin_class.origin != BUILT_IN)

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

    def _add_class(self, cls: type) -> None:
        try:
            program_classes[self.add(cls, IN_PROGRAM).name] = cls
        except PluginError as error:
            raise PluginError(f"The plugin {cls.__name__} {error}") from None

    def _add_file(self, path: Path) -> None:
        if not path.is_file():
            raise MtframeError(f"The plugin file {missing_file(path)}")
        name = local_files.module_name(path)
        try:
            for cls in _classes_of(local_files.import_file(name, path)):
                self.add(cls, path.name, path)
        except (Exception, SystemExit) as error:
            raise PluginError(f"The plugin file {path} {_why(error, name)}") from error

    def _give_way(self, built_in: PluginClass) -> None:
        """Outside plugins may be older than ours of the same name. Ours is then found only by its kind."""
        self._displaced[built_in.name] = built_in

    def _claim(self, plugin_class: PluginClass) -> None:
        """If two strangers want one name, neither gets it, since either could be the one that was meant."""
        holder = self._claims.setdefault(plugin_class.name, plugin_class)
        if holder.is_built_in and not plugin_class.is_built_in and holder.name not in reserved_names():
            self._give_way(holder)
            holder = self._claims[plugin_class.name] = plugin_class
        if holder is plugin_class:
            self._classes[plugin_class.name] = plugin_class
        elif holder.cls is not plugin_class.cls:
            if holder.origin != BUILT_IN:
                self._classes.pop(plugin_class.name, None)
            raise PluginError(_taken(holder))


def _taken(holder: PluginClass) -> str:
    return f"claims the name '{holder.name}', which {holder.origin} has. Rename or remove it."


def _why(error: BaseException, module: str) -> str:
    return str(error) if isinstance(error, PluginError) else f"cannot be imported: {summary(error, module)}"


def _classes_of(module: Any) -> list[Any]:
    """What its hooks return. A module without hooks offers the named plugin classes that it defines."""
    if isinstance(module, type):
        return [module]
    manager = pluggy.PluginManager("mtframe")
    hooks = dict.fromkeys(kind.hook for kind in KINDS)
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


def _checked(cls: Any, origin: str, file: Path | None) -> PluginClass:
    kind = next((kind for kind in KINDS if isinstance(cls, type) and issubclass(cls, kind.base)), None)
    if kind is None:
        raise PluginError(f"offers {cls!r}, which is no subclass of one of mtframe's kinds of plugin.")
    if flaw := flaw_of(cls, kind.base):
        raise PluginError(flaw)
    return PluginClass(cls, kind, origin, file)
