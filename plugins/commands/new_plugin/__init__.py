"""`mtframe new-plugin`."""

import re
import shlex
from enum import StrEnum
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from mtframe import MtframeError

_TEMPLATES = Path(__file__).parent / "templates"


class Kind(StrEnum):
    phrase = "phrase"
    stateful = "stateful"
    sentence = "sentence"
    reordering = "reordering"
    reranker = "reranker"
    decoder = "decoder"
    tuner = "tuner"
    metric = "metric"
    command = "command"
    file = "file"


# How one is used, if not as a plugin that is switched on.
_USES = {
    Kind.metric: ["mtframe run CONFIG --set tune.metric=${name}"],
    Kind.command: ["mtframe ${name} MODEL TEXT"],
    Kind.file: ["mtframe translate MODEL FILE${suffix}"],
}
_SWITCHED_ON = ["mtframe run CONFIG --with ${name}", "mtframe ablate CONFIG --toggle ${name}"]


def new_plugin(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="What configs and commands will call it.")],
    kind: Annotated[Kind, typer.Option(help="The first three are features.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: mtframe-NAME]")] = None,
) -> None:
    """Write a package with a working plugin and its tests, to install with pip and then make your own."""
    _require_free(name, kind)
    commands = context.find_root().command
    if kind is Kind.command and name in commands.list_commands(context):  # type: ignore[attr-defined]
        raise MtframeError(f"`mtframe {name}` is a command already. Choose another name.")
    words = [word for word in re.split("[-_]", name) if word]
    package, distribution = ("mtframe" + mark + mark.join(words).lower() for mark in "_-")
    _require_unused(name, package)
    files = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{package}/__init__.py": f"{kind}.py",
        f"tests/test_{package}.py": f"{kind}_test.py",
    }
    templates = {path: (_TEMPLATES / f"{source}.txt").read_text("utf-8") for path, source in files.items()}
    values = {"name": name, "package": package, "distribution": distribution, "suffix": f".{name.lower()}"}
    uses = [Template(each).substitute(values) for each in _USES.get(kind, _SWITCHED_ON)]
    values |= _entry_point(kind, name, package) | {"uses": "\n".join(uses)}
    values["cls"] = _class_name(words, "".join(templates.values()))
    out = out or Path(distribution)
    if out.exists() and not out.is_dir():
        raise MtframeError(f"{out} is a file. Name a folder with --out.")
    if taken := [out / path for path in files if (out / path).exists()]:
        raise MtframeError(f"{taken[0]} exists, and nothing is overwritten. Name another --out.")
    for path, template in templates.items():
        (out / path).parent.mkdir(parents=True, exist_ok=True)
        with (out / path).open("x", encoding="utf-8") as file:
            file.write(Template(template).substitute(values))
    # pip takes a bare word for the name of a package to download.
    folder = shlex.quote(str(out) if out.is_absolute() else f"./{out.as_posix()}")
    print(f"Edit:     {out / 'src' / package / '__init__.py'}")
    print(f"Install:  pip install -e {folder}")
    print(f"Test:     pytest {folder}")
    print(f"Use:      {uses[0]}")


def _entry_point(kind: Kind, name: str, package: str) -> dict[str, str]:
    if kind is Kind.command:
        return {
            "group": '"mtframe.commands"',
            "target": f"{package}:command",
            "help": f"mtframe {name} --help",
        }
    return {"group": "mtframe", "target": package, "help": f"mtframe plugins {name}"}


def _require_free(name: str, kind: Kind) -> None:
    from mtframe.engine import VALID_NAME, Registry, kinds

    if not VALID_NAME.match(name):
        raise MtframeError(
            f"'{name}' cannot be a plugin's name. Start with a letter, and use up to 64 letters, digits, _ and -."
        )
    registry = Registry()
    if kind is Kind.file:
        for each in registry.of_kind(kinds.FILE):
            if f".{name.lower()}" in each.cls.suffixes:
                raise MtframeError(
                    f"The suffix .{name.lower()} is taken by '{each.name}'. Choose another name."
                )
    if holder := registry.get(name):
        raise MtframeError(f"The name '{name}' is taken by a plugin from {holder.origin}. Choose another.")
    if name in registry.failures:
        raise MtframeError(f"The name '{name}' is taken. Choose another. {registry.failures[name]}")


def _require_unused(name: str, package: str) -> None:
    from importlib.util import find_spec

    if find_spec(package):
        raise MtframeError(
            f"The package for '{name}' would be {package}, which is installed. Choose another name."
        )


def _class_name(words: list[str], code: str) -> str:
    """One that hides no name that the templates or Python use."""
    import builtins

    name = "".join(word[0].upper() + word[1:] for word in words)
    hides = hasattr(builtins, name) or re.search(rf"\b{name}\b", code) or name in ("I", "O")
    return f"{name}Plugin" if hides else name
