"""`mtframe ablate`."""

from pathlib import Path
from typing import Annotated

import typer

from mtframe.command import Cluster, ConfigPath, Jobs, Quiet, Set, With, Without, reporting


def ablate(
    config: ConfigPath,
    toggle: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A variant with this plugin on if off, and off if on. A,B toggles both."
        ),
    ] = None,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="SECTION.KEY=A,B", help="A variant for each value.")
    ] = None,
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="CHANGES", help="A variant like 'my row: +NAME -NAME section.key=value'."),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Tuning runs of each system.")] = 3,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: run, beside the config]")] = None,
    enable: With = None,
    disable: Without = None,
    settings: Set = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    quiet: Quiet = False,
) -> None:
    """Find out which plugins and options help, by tuning and testing variants of a system.

    With no variant named, each plugin that can be off is switched off in turn. --with, --without and --set
    change the base, and so every variant.
    """
    from mtframe.ablation.variants import plan_variants
    from mtframe.config.config import Config
    from mtframe.report.ablation_table import as_text
    from mtframe.report.runs import ablate_config

    with reporting(jobs, quiet) as workers:
        base = Config.read(config, enable or (), disable or (), settings or ())
        variants = plan_variants(base, toggle or (), sweep or (), variant or ())
        results = ablate_config(base, variants, seeds, out, workers, cluster)
    print(as_text(results))
    if results["failed"]:
        raise typer.Exit(1)
