"""`mtframe serve`."""

import logging
from typing import Annotated

import typer

from mtframe.command import Glossary, Jobs, ModelPath, PluginFiles, Quiet, Set, Without, reporting

log = logging.getLogger(__name__)

# So that one long request does not hold up the short ones.
_LEAST_THREADS = 4


def serve(
    model: ModelPath,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="With 0, any free one.")] = 5000,
    max_characters: Annotated[int, typer.Option(min=1, metavar="N", help="In one request.")] = 50_000,
    allow_origin: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="A site whose pages may call the server, or '*'.")
    ] = None,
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
    """Serve a model with LibreTranslate's API, and a page to try it on. Prints its address when it is ready."""
    from mtframe.engine import open_model
    from mtframe_plugins.commands.serve import server
    from mtframe_plugins.commands.serve.app import Settings, create_app
    from mtframe_plugins.commands.serve.documents import Translator

    with reporting(jobs, quiet, bars=False) as workers, server.listen(host, port) as listener:
        loaded = open_model(model, plugin or (), settings or (), disable or (), glossary)
        languages = (source or loaded.languages[0], target or loaded.languages[1])
        if not loaded.frontend.source and not (source and target):
            log.warning(
                "A moses.ini names no languages. Give clients their codes with --source and --target."
            )
        translator = Translator(loaded)
        loopback = server.is_loopback(listener)
        if not loopback:
            log.warning("Anyone who can reach %s can use this model: the server asks for no key.", host)
        # The kernels load, or compile, before the first client has to wait for them.
        translator.plain(["a b ."], 1)
        app = create_app(translator, Settings(languages, max_characters, allow_origin or (), loopback))
        print(server.url_of(listener), flush=True)
        log.info("Translating %s to %s. Ctrl-C stops the server.", *languages)
        server.run(app, listener, jobs or max(_LEAST_THREADS, workers.jobs))
