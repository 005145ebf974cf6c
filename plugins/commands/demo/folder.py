"""The demo's folder: a corpus, and a config that is the user's to change."""

import logging
import re
import shutil
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mtframe import MtframeError
from mtframe.engine import SMALL_CORPUS
from mtframe_plugins.commands.demo import corpus as demo_corpus

log = logging.getLogger(__name__)

_CONFIG = """\
# Change anything here and run `mtframe demo` again: it keeps your changes and repeats only what they affect.
# `mtframe plugins` lists what can be switched on. Paths are relative to this file.

[data]
source = "{language}"
target = "en"
train = "{corpus}/train"
tune = "{corpus}/tune"
test = "{corpus}/test"

# [decoder]
# distortion_limit = 4

# [features.lm]
# order = 3
"""


def prepare(folder: Path, language: str, offline: bool) -> Path:
    """The config, with its corpus in place. One that the user changed is left as it is."""
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,20}", language) or language == "en":
        raise MtframeError(f"--language {language}: give the language to translate into English, such as fr.")
    config = folder / "config.toml"
    try:
        if config.exists() and not _is_unchanged(config):
            log.warning("Keeping your %s, which decides the corpus too. Delete it to start afresh.", config)
            return config
        (folder / "corpus").mkdir(parents=True, exist_ok=True)
        corpus = _real_corpus(folder, language, offline)
        if corpus is None:
            corpus = _small_corpus(folder)
            language = "de"
        config.write_text(_CONFIG.format(language=language, corpus=f"corpus/{corpus.name}"), "utf-8")
    except OSError as error:
        raise MtframeError(
            f"Cannot write the demo to {folder}: {error.strerror}. Choose another --out."
        ) from None
    return config


def _is_unchanged(config: Path) -> bool:
    try:
        text = config.read_text("utf-8")
        data = tomllib.loads(text)["data"]
        language = data["source"]
    except (ValueError, KeyError, TypeError):
        return False
    ours = ("corpus/small", f"corpus/home-assistant-{language}")
    return any(text == _CONFIG.format(language=language, corpus=corpus) for corpus in ours)


def _real_corpus(folder: Path, language: str, offline: bool) -> Path | None:
    corpus = folder / "corpus" / f"home-assistant-{language}"
    if corpus.is_dir():
        return corpus
    if offline:
        log.warning("Offline: using the small, model-written German-English corpus that comes with mtframe.")
        return None
    log.info("Downloading Home Assistant with pip (72 MB), for its translations. Nothing in it is run.")
    with TemporaryDirectory(prefix="mtframe-demo-") as scratch:
        try:
            sets = demo_corpus.read_sets(demo_corpus.download(Path(scratch)), language)
        except demo_corpus.Unavailable as why:
            log.warning(
                "Cannot get the real corpus (%s). "
                "Using the small, model-written German-English one that comes with mtframe.",
                why,
            )
            return None
    with _appearing_whole(corpus) as draft:
        for name, pairs in sets.items():
            for side, suffix in enumerate((language, "en")):
                (draft / f"{name}.{suffix}").write_text("".join(pair[side] + "\n" for pair in pairs), "utf-8")
        notice = f"Interface texts from {demo_corpus.RELEASE.requirement}, under the Apache License 2.0.\n"
        (draft / "NOTICE").write_text(notice, "utf-8")
    return corpus


def _small_corpus(folder: Path) -> Path:
    corpus = folder / "corpus" / "small"
    if not corpus.is_dir():
        with _appearing_whole(corpus) as draft:
            for file in SMALL_CORPUS.iterdir():
                shutil.copyfile(file, draft / file.name)
    return corpus


@contextmanager
def _appearing_whole(folder: Path) -> Iterator[Path]:
    """A folder to fill, which takes its name only when it is complete."""
    with TemporaryDirectory(prefix=".draft-", dir=folder.parent) as scratch:
        draft = Path(scratch, folder.name)
        draft.mkdir()
        yield draft
        draft.rename(folder)
