"""An MkDocs hook that fills the pages beside it from the code, so that they are never out of date."""

from collections.abc import Iterator
from typing import Any

import typer

from mtframe.cli.app import app
from mtframe.config.sections import General, Learning, Reranking, Tuning
from mtframe.corpus.data import DataOptions
from mtframe.registry.options import describe_options
from mtframe.registry.plugin_class import BUILT_IN
from mtframe.registry.registry import Registry
from mtframe.report.reference import describe, plugin_reference

# What follows it on a page is for those who read the page unbuilt, and is replaced.
MARK = "<!-- generated -->"
SECTIONS = {
    "The top level": General,
    "`[data]`": DataOptions,
    "`[tune]`": Tuning,
    "`[rerank]`": Reranking,
    "`[learn]`": Learning,
}
HELP_WIDTH = 100


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    introduction, mark, _rest = markdown.partition(MARK)
    return introduction + "\n".join(PAGES[page.file.name]()) if mark else markdown


def config_keys() -> Iterator[str]:
    for title, cls in SECTIONS.items():
        yield from (f"## {title}", "", "| key | value | default | meaning |", "|---|---|---|---|")
        for key in describe_options(cls):
            default = "required" if key["required"] else key["toml"] and f"`{key['toml']}`"
            yield f"| `{key['name']}` | {key['type']} | {default} | {key['help']} |"
        yield ""


def plugins() -> list[str]:
    registry = Registry()
    built_in = [each for each in registry.plugin_classes() if each.origin == BUILT_IN]
    page = plugin_reference([describe(each, registry) for each in built_in])
    _title, _note, body = page.split("\n\n", 2)
    return [body]


def commands() -> Iterator[str]:
    return _help_of(typer.main.get_command(app), "mtframe", None)


def _help_of(command: Any, name: str, parent: Any) -> Iterator[str]:
    context = command.context_class(command, info_name=name, parent=parent, terminal_width=HELP_WIDTH)
    yield from (f"## {context.command_path}", "", "```text", command.get_help(context), "```", "")
    for child in command.list_commands(context) if hasattr(command, "list_commands") else ():
        yield from _help_of(command.get_command(context, child), child, context)


PAGES = {"config": config_keys, "plugins": plugins, "commands": commands}
