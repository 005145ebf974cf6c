"""`mtframe moses`. Moses's flags follow none of click's rules, so they are passed on as they are."""

import typer

from mtframe.command import PluginFiles, reporting

CONTEXT = {"ignore_unknown_options": True, "allow_extra_args": True}

app = typer.Typer()


@app.command(context_settings=CONTEXT)
def moses(context: typer.Context, plugin: PluginFiles = None) -> None:
    """Stand in for the Moses decoder: mtframe moses -f moses.ini, with its flags and its output.

    Each flag is also a section of the moses.ini. Any that is not supported is refused by name.

    \b
    -f, -config FILE            the moses.ini
    -i, -input-file FILE        instead of standard input
    -threads N|all              all cores by default
    -v, -verbose N              0 shows only warnings
    -n-best-list FILE N         with - for standard output; always distinct
    -dl, -distortion-limit N    -1 for the widest
    -s, -stack N                also -b, -search-algorithm, -cbp
    -t, -report-segmentation    the source span after each phrase
    -print-alignment-info       word links after each translation
    -du, -drop-unknown          leave unknown words out
    -xi, -xml-input MODE        exclusive, inclusive, ignore or pass-through
    -mbr                        minimum Bayes risk; also -mbr-size, -mbr-scale
    -encoding NAME              of the models, input and output, if not UTF-8
    -show-weights               print the weights and stop
    -weight-overwrite WEIGHTS   such as 'LM0= 0.5 WordPenalty0= -1'
    """
    from mtframe_plugins.moses.decoding import MosesCommand

    command = MosesCommand.parse(context.args)
    with reporting(command.output.threads, command.output.quiet, bars=False) as workers:
        command.run(plugin or (), workers)
