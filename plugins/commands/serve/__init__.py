"""`mtframe serve`."""

import logging
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mtframe import MtframeError
from mtframe.command import Glossary, Jobs, PluginFiles, Quiet, Set, Without, reporting

log = logging.getLogger(__name__)

# So that one long request does not hold up the short ones.
_LEAST_JOBS = 4


def serve(
    models: Annotated[
        list[Path],
        typer.Argument(
            metavar="MODEL...", help="A run's model folder or a moses.ini, for each language pair."
        ),
    ],
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="With 0, any free one.")] = 5000,
    max_characters: Annotated[int, typer.Option(min=1, metavar="N", help="In one request.")] = 50_000,
    allow_origin: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="A site whose pages may call the server, or '*'.")
    ] = None,
    key_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Holds the key that requests must send. MTFRAME_API_KEY may instead."
        ),
    ] = None,
    suggestions: Annotated[
        bool,
        typer.Option("--suggestions", help="Learn the corrections that are sent to /suggest. Needs a key."),
    ] = False,
    source: Annotated[
        str | None, typer.Option(metavar="CODE", help="[default: the model's language]")
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="CODE", help="[default: the model's language]")
    ] = None,
    glossary: Glossary = None,
    disable: Without = None,
    settings: Set = None,
    plugin: PluginFiles = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Serve models with LibreTranslate's API, and a page to try them on. Prints its address when it is ready."""
    from mtframe.engine import open_model
    from mtframe_plugins.commands.serve import access, server
    from mtframe_plugins.commands.serve.app import Settings, create_app
    from mtframe_plugins.commands.serve.copies import privately
    from mtframe_plugins.commands.serve.documents import Translator

    key = access.read_key(key_file)
    if suggestions and not key:
        raise MtframeError(
            f"--suggestions lets clients change the model, so it needs a key: --key-file or {access.KEY_VARIABLE}."
        )
    if len(models) > 1 and (source or target or glossary):
        raise MtframeError("--source, --target and --glossary are for one model. Serve that one by itself.")
    open_ = partial(
        open_model,
        plugin_files=plugin or (),
        settings=settings or (),
        disable=disable or (),
        glossary=glossary,
    )
    with ExitStack() as stack:
        workers = stack.enter_context(reporting(jobs, quiet, bars=False))
        listener = stack.enter_context(server.listen(host, port))
        translators = []
        for path in models:
            system = stack.enter_context(privately(path, open_))
            if suggestions and not system.keeper:
                raise MtframeError(
                    f"{path} has no model folder to keep corrections in. Leave out --suggestions."
                )
            if not system.frontend.source and not (source and target):
                log.warning(
                    "A moses.ini names no languages. Give clients their codes with --source and --target."
                )
            translators.append(
                Translator(system, (source or system.languages[0], target or system.languages[1]))
            )
        loopback = server.is_loopback(listener)
        if not loopback and not key:
            log.warning(
                "Anyone who can reach %s can use this server. --key-file makes it ask for a key.", host
            )
        at_once = jobs or max(_LEAST_JOBS, workers.jobs)
        app = create_app(
            translators, Settings(max_characters, allow_origin or (), loopback, key, suggestions, at_once)
        )
        pairs = ", ".join(" to ".join(each.languages) for each in translators)
        log.info("Translating %s. Ctrl-C stops the server.", pairs)
        server.run(app, listener)
