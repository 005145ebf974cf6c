"""`mtframe export`."""

from pathlib import Path
from typing import Annotated

import typer

from mtframe.command import ModelPath, PluginFiles, Quiet, reporting


def export(
    model: ModelPath,
    moses: Annotated[Path, typer.Option(metavar="DIR", help="The folder for moses.ini and its files.")],
    plugin: PluginFiles = None,
    quiet: Quiet = False,
) -> None:
    """Write a model as a system that Moses loads, and say what had to be left out."""
    import logging

    from mtframe.engine import open_model, read_spec
    from mtframe_plugins.moses.exporting import INI, export_moses

    log = logging.getLogger(__name__)
    with reporting(1, quiet):
        spec, _ = read_spec(model, plugin or ())
        exported = export_moses(spec, open_model(model, plugin or ()), moses)
        for part in exported.left_out:
            log.warning("Left out %s.", part)
        if exported.lacks_weights:
            log.warning(
                "The other weights were tuned beside those features, and may translate badly alone. "
                'Tune again without them: preset = "fast" has only features that Moses has.'
            )
        if exported.escaped:
            log.warning(
                "The words are written with Moses's entities, such as &apos; and &#124;. "
                "Escape its input, and unescape its output."
            )
        log.info("Wrote %s%s.", moses / INI, "" if exported.left_out else ", with nothing left out")
