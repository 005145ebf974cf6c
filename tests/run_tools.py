"""Configs and commands for tests that drive the whole product."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import mtframe

SMALL = Path(mtframe.__file__).parent / "data" / "small"
COMMAND = [sys.executable, "-m", "mtframe"]
QUICK = "[tune]\nrounds = 2\nnbest = 20\nretrain = false\n"


def small_config(folder, extra=QUICK, data="", top=""):
    sets = "".join(f"{name} = {json.dumps(str(SMALL / name))}\n" for name in ("train", "tune", "test"))
    path = folder / "config.toml"
    path.write_text(f'{top}\n[data]\nsource = "de"\ntarget = "en"\n{sets}{data}\n{extra}', "utf-8")
    return path


def corpus_config(folder, pairs, data="", extra=""):
    """A config with only a training corpus, written from these pairs."""
    for side, language in enumerate(("de", "en")):
        (folder / f"train.{language}").write_bytes("".join(pair[side] + "\n" for pair in pairs).encode())
    path = folder / "config.toml"
    path.write_text(f'[data]\nsource = "de"\ntarget = "en"\ntrain = "train"\n{data}\n{extra}', "utf-8")
    return path


def small_pairs(name="train"):
    sides = [(SMALL / f"{name}.{language}").read_text("utf-8").splitlines() for language in ("de", "en")]
    return list(zip(*sides, strict=True))


def command(*arguments, stdin=b"", **options):
    stdin = stdin.encode() if isinstance(stdin, str) else stdin
    done = subprocess.run([*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def interruptible(words):
    """A process that heeds Ctrl-C, even if the tests run in the background, where it is ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    finally:
        signal.signal(signal.SIGINT, previous)
