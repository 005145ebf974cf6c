"""An aligner outside a run, as `mtframe align` trains, saves and opens it.

Its folder holds MANIFEST, the two vocabularies, and in `model` what the plugin wrote.
"""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mtframe import Corpus, MtframeError, Ragged, Vocabulary, Workers
from mtframe.engine import (
    ALIGNER,
    Component,
    LoadedComponent,
    Registry,
    apply_aligner,
    fit_aligner,
    option_fields,
    plain,
)

FORMAT = 1
MANIFEST = "aligner.json"
_CONTENTS = {MANIFEST, "source.vocabulary", "target.vocabulary", "model"}


def train_aligner(component: Component, corpus: Corpus, folder: Path, workers: Workers) -> None:
    """Fills the empty `folder`."""
    (folder / "model").mkdir()
    fit_aligner(component, corpus, folder / "model", workers)
    corpus.source.vocabulary.save(folder / "source.vocabulary")
    corpus.target.vocabulary.save(folder / "target.vocabulary")
    manifest = {
        "format": FORMAT,
        "plugin": component.plugin_class.name,
        "version": component.cls.version,
        "options": plain(component.all_options()),
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", "utf-8")


def open_aligner(folder: Path, registry: Registry, changes: dict[str, Any]) -> LoadedComponent:
    """`changes` may set the options that training does not depend on."""
    path = folder / MANIFEST
    if not path.is_file():
        raise MtframeError(f"There is no {path}. Give a folder that `mtframe align --save` wrote.")
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] != FORMAT:
            raise MtframeError(
                f"{path} has format {manifest['format']}, and this mtframe reads format {FORMAT}. "
                "Upgrade mtframe, or train the aligner again."
            )
        name = str(manifest["plugin"])
        version = manifest["version"]
        options = dict(manifest["options"])
        source, target = (Vocabulary.load(folder / f"{side}.vocabulary") for side in ("source", "target"))
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise MtframeError(
            f"{folder} is damaged ({type(error).__name__}: {error}). Copy it again, or train it again."
        ) from None
    plugin_class = registry.find(name, ALIGNER, str(path))
    if version != plugin_class.cls.version:
        raise MtframeError(
            f"{folder} was trained by version {version} of '{name}', and version {plugin_class.cls.version} is "
            "installed. Train it again."
        )
    for key, field in option_fields(plugin_class.cls).items():
        if key in changes and field.metadata.get("trains", True) and changes[key] != options.get(key):
            raise MtframeError(f"{folder} was trained with another '{key}'. To change it, train again.")
    component = Component.checked(name, plugin_class, options | changes, f"The aligner in {folder}", None)
    return component.load(folder / "model", source_vocabulary=source, target_vocabulary=target)


def train_and_apply(
    component: Component, corpus: Corpus, registry: Registry, workers: Workers, save: Path | None = None
) -> Ragged:
    """An aligner in `save` is replaced only once the new one has aligned the corpus."""
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as temporary,
        replacing(save or Path(temporary, "aligner")) as folder,
    ):
        train_aligner(component, corpus, folder, workers)
        return apply_aligner(open_aligner(folder, registry, {}), corpus, workers)


def check_destination(folder: Path) -> None:
    """That saving there replaces nothing but an earlier aligner."""
    names = {path.name for path in folder.iterdir()} if folder.is_dir() else None
    if folder.exists() and names not in (set(), _CONTENTS):
        raise MtframeError(f"{folder} exists, and is not just a saved aligner. Give --save a new folder.")


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """An empty folder whose contents go to `folder` if the block succeeds. Else `folder` stays as it was."""
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as temporary:
        new = Path(temporary, "new")
        old = Path(temporary, "old")
        new.mkdir()
        old.mkdir()
        yield new
        check_destination(folder)
        folder.mkdir(exist_ok=True)
        # The manifest goes first and comes last, so that half a model never opens.
        names = [MANIFEST, *sorted(_CONTENTS - {MANIFEST})]
        moves = [(folder / name, old / name) for name in names if (folder / name).exists()]
        moves += [(new / name, folder / name) for name in reversed(names)]
        with ExitStack() as undo:
            for origin, destination in moves:
                origin.replace(destination)
                undo.callback(destination.replace, origin)
            undo.pop_all()
