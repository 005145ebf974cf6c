"""Records what a release offers and stores, for the tests in compatibility/.

    python tests/record_release.py tests/compatibility/VERSION

Run it once, with that release installed. A record is never made again: it is what later versions must honour.
"""

import json
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import released_interface

import mtframe

SMALL = Path(mtframe.__file__).parent / "data" / "small"
DATA = '[data]\nsource = "de"\ntarget = "en"\ntrain = "train"\ntune = "tune"\ntest = "tune"\n'
TUNE = "[tune]\nrounds = 2\nnbest = 20\n"
SMALL_NETWORK = "[features.joint_nn]\nembedding = 4\nhidden = 8\nwindow = 1\n"
MODELS = {
    "default": DATA + TUNE,
    "best": 'preset = "best"\n' + DATA + TUNE + SMALL_NETWORK,
    "second_pass": 'preset = "fast"\n' + DATA + TUNE + "[reordering.maxent]\n[features.word_pairs]\n"
    '[features.ngram_prob]\ntext = "train.en"\n[features.ngram_hits]\ntext = "train.en"\n'
    '[rerank]\nuse = "voting"\nruns = 3\nnbest = 10\n',
    "characters": 'preset = "fast"\n' + DATA + 'tokenize = "char"\n[tune]\nenabled = false\n',
    "selected": 'preset = "fast"\n' + DATA + 'tokenize = "none"\n[tune]\nenabled = false\n'
    "[tables.per_sentence]\npairs = 10\n[tables.regression]\npairs = 10\n",
    "graph": DATA + 'case = "lower"\n[tune]\nenabled = false\n[decoder]\nuse = "graph"\npairs = 10\n',
}  # fmt: skip
UNUSUAL_LINES = ["", "Hallo {name}, es ist 3,5 % <b>kalt</b>! Bis morgen.", "a | b ||| Okapi &amp; Küchentür"]


def mtframe_says(folder, *arguments, stdin=""):
    command = [sys.executable, "-m", "mtframe", *arguments]
    return subprocess.check_output(command, cwd=folder, input=stdin, encoding="utf-8")


def write_corpus(folder):
    for name, count in ("train", 80), ("tune", 30), ("test", 12):
        for language in ("de", "en"):
            lines = (SMALL / f"{name}.{language}").read_text("utf-8").splitlines(keepends=True)
            (folder / f"{name}.{language}").write_text("".join(lines[:: len(lines) // count]), "utf-8")


def store(folder):
    """Trains in the folder. Returns the paths to keep, and the commands to record, each with its input."""
    write_corpus(folder)
    text = (folder / "test.de").read_text("utf-8") + "".join(line + "\n" for line in UNUSUAL_LINES)
    kept = ["test.de", "test.en", "test.nbest", "reranker/reranker"]
    commands = {}
    for name, config in MODELS.items():
        (folder / f"{name}.toml").write_text(config, "utf-8")
        mtframe_says(folder, "run", f"{name}.toml", "--out", name, "--jobs", "1")
        kept.append(f"{name}/model")
        commands[f"model {name}"] = (["translate", f"{name}/model", "--json"], text)
    commands["n-best lines"] = (["translate", "default/model", "--nbest", "2"], text)
    for name in ("hmm", "ibm1"):
        mtframe_says(folder, "align", "train.de", "train.en", "--use", name, "--save", name)
        kept.append(name)
        commands[f"aligner {name}"] = (["align", "test.de", "test.en", "--model", name], "")
    for name in ("tune", "test"):
        source = (folder / f"{name}.de").read_text("utf-8")
        lists = mtframe_says(folder, "translate", "default/model", "--nbest", "10", stdin=source)
        (folder / f"{name}.nbest").write_text(lists, "utf-8")
    mtframe_says(
        folder, "rerank", "train", "tune.nbest", "--reference", "tune.en", "--use", "pro", "--out", "reranker",
        "--with", "ngram_prob", "--set", "features.ngram_prob.text=train.en",
    )  # fmt: skip
    commands["reranker"] = (["rerank", "apply", "reranker", "test.nbest"], "")
    return kept, commands


def without_owner(member):
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return member


def write_json(path, table):
    """A line for each key, so that the file can be searched."""
    lines = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in table.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def record(out):
    out.mkdir(parents=True)
    write_json(out / "modules.json", released_interface.modules())
    write_json(out / "commands.json", released_interface.commands())
    plugins = {}
    for plugin in json.loads(mtframe_says(out, "plugins", "--json")):
        facts = ("name", "type", "default", "required")
        options = [{key: option[key] for key in facts} for option in plugin["options"]]
        plugins[plugin["name"]] = {"kind": plugin["kind"], "config": plugin["config"], "options": options}
    write_json(out / "plugins.json", plugins)
    with TemporaryDirectory() as temporary, tarfile.open(out / "stored.tar.xz", "w:xz") as archive:
        folder = Path(temporary)
        kept, commands = store(folder)
        for name in kept:
            archive.add(folder / name, name, filter=without_owner)
        outputs = {
            name: {"arguments": words, "input": text, "output": mtframe_says(folder, *words, stdin=text)}
            for name, (words, text) in commands.items()
        }
    write_json(out / "outputs.json", outputs)


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
