"""The parts of a moses.ini that belong to no plugin: paths, factors, the mapping, and idle settings."""

import logging
from collections.abc import Sequence
from pathlib import Path

from mtframe.formats.lines import COMPRESSED_SUFFIXES
from mtframe_plugins._moses_tables.binary import binary_table_at
from mtframe_plugins.moses.ini import MosesFeature
from mtframe_plugins.moses.sections import Sections

log = logging.getLogger(__name__)

# These change neither a translation nor what is written.
_HARMLESS = (
    "v", "description", "n-best-factor", "no-cache", "clean-lm-cache", "use-persistent-cache",
    "persistent-cache-size", "minphr-memory", "minlexr-memory", "use-alignment-info",
    "cube-pruning-deterministic-search", "text-type",
)  # fmt: skip
_OFF = ("0", "false", "no", "n")
# The values with which a section asks for nothing, and what it asks for otherwise.
_IDLE = {
    "inputtype": (("0",), "lattices, confusion networks or trees as input"),
    "generation-file": (("",), "factor generation"),
    "weight-generation": (("",), "factor generation"),
    "non-terminals": (("",), "a syntax model"),
    "max-chart-span": (("",), "a syntax model"),
    "lmodel-oov-feature": (_OFF, "a second score that counts unknown words"),
    "cube-pruning-diversity": (_OFF, "hypotheses to be kept for each coverage"),
    "stack-diversity": (_OFF, "hypotheses to be kept for each coverage"),
    "max-trans-opt-per-coverage": (("0", "5000"), "a limit on the options of all tables together"),
    "early-distortion-cost": (_OFF, "another distortion feature"),
    "mark-unknown": (_OFF, "unknown words to be marked"),
}
_MAX_TABLES = 100


def drop_idle(sections: Sections) -> None:
    for name in _HARMLESS:
        sections.pop(name, None)
    for name, (values, meaning) in _IDLE.items():
        section = sections.pop(name, None)
        if section and not all(word in values for word in section.whole.text.lower().split() or [""]):
            raise section.error(f"asks for {meaning}, and is not supported. Remove it.")


def check_mapping(sections: Sections, tables: Sequence[MosesFeature]) -> list[int]:
    """Removes [mapping], which must make the tables alternatives to each other. Returns each path's table."""
    if len(tables) > _MAX_TABLES:
        raise tables[_MAX_TABLES].line.error(f"at most {_MAX_TABLES} tables are supported. Merge some.")
    form = "Give each phrase table a path of its own in [mapping], like '0 T 0' and '1 T 1'."
    section = sections.pop("mapping", None)
    paths: dict[int, int] = {}
    for line in section.lines if section else ():
        fields = line.text.split()
        if len(fields) not in (2, 3) or fields[-2] not in ("T", "G"):
            raise line.error(f"this is not a step. {form}")
        if fields[-2] == "G":
            raise line.error(f"factor generation is not supported. {form}")
        path = line.count(fields[0]) if len(fields) == 3 else 0
        table = line.count(fields[-1])
        if path in paths:
            raise line.error(f"a path through several tables is not supported. {form}")
        if table >= len(tables):
            raise line.error(f"there is no phrase table {table}, counting from 0. {form}")
        paths[path] = table
    for index, feature in enumerate(tables):
        if index not in (paths.values() or [0]):
            raise feature.line.error(f"{feature.name} is on no path. {form}")
    return [paths[path] for path in sorted(paths)] or [0]


def take_factors(sections: Sections, features: Sequence[MosesFeature]) -> tuple[int, int]:
    """The one factor that the models read and the one that they write. Plugins then know each as factor 0."""
    used: dict[str, int] = {}
    for feature in features:
        for key, side in (("input-factor", "source"), ("output-factor", "target"), ("factor", "target")):
            if key in feature.settings:
                value = feature.settings.pop(key)
                if "," in value or used.setdefault(side, feature.line.count(value)) != int(value):
                    raise feature.line.error(
                        f"{key}={value} uses a second {side} factor, and factored models are not supported. "
                        "All models must use the same one."
                    )
    source, target = used.get("source", 0), used.get("target", 0)
    written = sections.pop("output-factors", None)
    if written and written.whole.text != str(target):
        raise written.error(f"must be {target}, which is the one factor that the models write.")
    return source, target


def find_file(ini: Path, feature: MosesFeature) -> Path:
    """A path is tried from the folder of the moses.ini, and then from the current one."""
    given = feature.settings["path"]
    places = [ini.parent / given, Path(given)]
    found = _first(places, ("", *COMPRESSED_SUFFIXES))
    for place in [found] if found else places:
        if table := binary_table_at(place):
            raise feature.line.error(f"{place} is {table.advice}")
    if found:
        return found
    # Moses's own scripts write absolute paths, and systems get moved.
    if Path(given).is_absolute() and (found := _first([ini.parent / Path(given).name], ("", ".gz"))):
        log.warning("%s: there is no %s, so %s is read.", feature.line.where, given, found)
        return found
    raise feature.line.error(
        f"there is no file {given}, from {ini.parent} or the current folder. Mend the path."
    )


def _first(places: Sequence[Path], suffixes: Sequence[str]) -> Path | None:
    for path in (Path(f"{place}{suffix}") for place in places for suffix in suffixes):
        try:
            if path.is_file():
                return path.absolute()
        except OSError:  # such as a name that is too long
            continue
    return None
