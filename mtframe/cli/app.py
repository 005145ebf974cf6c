"""The commands: four of the core's, and those of the entry-point group `mtframe.commands`.

A command's module is imported when it is run or listed. It imports what it needs only when it runs, so that
help is instant.
"""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import mtframe
from mtframe.cli import ablate, plugins, run, translate
from mtframe.errors import PluginError

COMMAND_GROUP = "mtframe.commands"
_LOOK: dict[str, Any] = {"add_completion": False, "pretty_exceptions_enable": False, "rich_markup_mode": None}


def installed_commands() -> dict[str, EntryPoint]:
    """Ours come last, so that installing a package never changes what a built-in name means."""
    points = sorted(
        entry_points(group=COMMAND_GROUP), key=lambda point: (_origin(point) == "mtframe", point.value)
    )
    return {point.name: point for point in points}


def _origin(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.module


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return [*self.commands, *sorted(set(installed_commands()) - set(self.commands))]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in self.commands:
            return self.commands[cmd_name]
        point = installed_commands().get(cmd_name)
        return _command_of(point) if point else None


@cache
def _command_of(point: EntryPoint) -> Any:
    """The entry point names a function or a Typer. One that is broken spoils nothing until it is run."""
    try:
        found = point.load()
        if not isinstance(found, typer.Typer):
            function = found
            found = typer.Typer(**_LOOK)
            found.command(point.name)(function)
        for key, value in _LOOK.items():
            setattr(found, f"_{key}" if key == "add_completion" else key, value)
        command = typer.main.get_command(found)
    except (Exception, SystemExit) as error:
        return _refusal(point, error)
    command.name = point.name
    return command


def _refusal(point: EntryPoint, error: BaseException) -> Any:
    def refuse() -> None:
        raise PluginError(
            f"The command '{point.name}' (from {_origin(point)}) cannot be loaded: {type(error).__name__}: {error}. "
            "Its entry point must name a function or a typer.Typer."
        )

    stand_in = typer.Typer(**_LOOK)
    anything = {"ignore_unknown_options": True, "allow_extra_args": True}
    stand_in.command(point.name, context_settings=anything, help="Cannot be loaded. Run it to see why.")(
        refuse
    )
    return typer.main.get_command(stand_in)


app = typer.Typer(name="mtframe", cls=_Commands, no_args_is_help=True, **_LOOK)


def _show_version(asked: bool) -> None:
    if asked:
        print(mtframe.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Phrase-based statistical machine translation, made of plugins."""


app.command()(run.run)
app.command()(translate.translate)
app.command()(ablate.ablate)
app.command()(plugins.plugins)
