"""How well last year's catalogue fills this year's: python benchmarks/catalogues.py FOLDER

FOLDER has a folder for each language, with `old.po.gz` and `new.po.gz`. A model is trained on the old catalogue,
and fills the new one with its translations removed. With --held-out the new catalogue is not read: every fifth
block of the old one stands in for it, which is how to choose settings. It needs polib and gettext's msgfmt.
"""

import argparse
import gzip
import statistics
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import polib
from sacrebleu.metrics import CHRF

import mtframe

# Neighbours in a catalogue belong to one screen of the program, and new strings come by the screen.
BLOCK = 12
HELD_OUT_EVERY = 5


class Result(NamedTuple):
    remembered: float  # % of the old catalogue's strings that come back as they were
    format_errors: int
    left_empty: int
    new_strings: int
    chrf: float
    confident_chrf: float  # of the most confident quarter
    mean_confidence: float
    mean_string_chrf: float  # which the confidence predicts


def read(path: Path) -> polib.POFile:
    return polib.pofile(gzip.decompress(path.read_bytes()).decode())


def with_part_held_out(catalogue: polib.POFile) -> polib.POFile:
    rest = polib.POFile()
    rest.metadata = catalogue.metadata
    rest.extend(entry for place, entry in enumerate(catalogue) if place // BLOCK % HELD_OUT_EVERY)
    return rest


def emptied(catalogue: polib.POFile) -> polib.POFile:
    empty = polib.pofile(str(catalogue))
    for entry in empty:
        entry.msgstr = ""
        entry.msgstr_plural = dict.fromkeys(entry.msgstr_plural, "")
        entry.flags = [flag for flag in entry.flags if flag != "fuzzy"]
    return empty


def translations(catalogue: Iterable[polib.POEntry]) -> dict[tuple[Any, ...], list[str]]:
    return {
        (entry.msgctxt, entry.msgid, entry.msgid_plural): [*entry.msgstr_plural.values()] or [entry.msgstr]
        for entry in catalogue
        if not entry.obsolete
    }


def filled(model: Path, catalogue: polib.POFile, out: Path) -> polib.POFile:
    template = out.with_suffix(".empty.po")
    emptied(catalogue).save(template)
    command = [sys.executable, "-m", "mtframe", "translate", model, template, "--out", out, "-j", "1", "-q"]
    subprocess.run(command, check=True)
    return polib.pofile(out)


def format_errors(path: Path) -> int:
    command = ["msgfmt", "--check-format", "--use-fuzzy", "-o", path.with_suffix(".mo"), path]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    return len(checked.stderr.splitlines()) if checked.returncode else 0


def measured(folder: Path, held_out: bool, config: dict[str, Any], work: Path) -> Result:
    old = read(folder / "old.po.gz")
    new = old if held_out else read(folder / "new.po.gz")
    old = with_part_held_out(old) if held_out else old
    work.mkdir(parents=True, exist_ok=True)
    old.save(work / "old.po")
    data = {"source": "en", "target": folder.name, "train": str(work / "old.po"), **config.get("data", {})}
    model = mtframe.run(config | {"data": data}, out=work / "run", jobs=1).out / "model"

    machine = filled(model, new, work / "filled.po")
    written = translations(machine)
    memory = {key: texts for key, texts in translations(old.translated_entries()).items() if key in written}
    known = {entry.msgid for entry in old.translated_entries()}
    unseen = [each for each in new.translated_entries() if each.msgid not in known and not each.msgid_plural]
    outputs = [written[each.msgctxt, each.msgid, ""][0] for each in unseen]
    references = [each.msgstr for each in unseen]
    segments = [mtframe.Segment(each.msgid, each.msgctxt or "") for each in unseen]
    confidences = [each.notes["confidence"] for each in mtframe.load(model).translate_all(segments, jobs=1)]
    quarter = sorted(range(len(unseen)), key=confidences.__getitem__, reverse=True)[: len(unseen) // 4]
    chrf = CHRF()
    return Result(
        100 * statistics.fmean(written[key] == texts for key, texts in memory.items()),
        format_errors(work / "filled.po"),
        len(machine.untranslated_entries()),
        len(unseen),
        chrf.corpus_score(outputs, [references]).score,
        chrf.corpus_score([outputs[at] for at in quarter], [[references[at] for at in quarter]]).score,
        100 * statistics.fmean(confidences),
        statistics.fmean(
            chrf.sentence_score(output, [reference]).score
            for output, reference in zip(outputs, references, strict=True)
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--languages", nargs="+", default=["de", "fr", "ja", "tr"])
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--config", default="", help="More of the config, as TOML: 'preset = \"best\"'.")
    parser.add_argument("--work", type=Path, help="Keeps the runs and the filled files.")
    arguments = parser.parse_args()
    config = tomllib.loads(arguments.config)
    results = {}
    with tempfile.TemporaryDirectory() as temporary:
        work = (arguments.work or Path(temporary)).absolute()
        for language in arguments.languages:
            folder = arguments.folder / language
            results[language] = measured(folder, arguments.held_out, config, work / language)
    print(f"{'':18}", *(f"{name:>8}" for name in [*results, "mean"]))
    for name, values in zip(Result._fields, zip(*results.values(), strict=True), strict=True):
        row = [*values, statistics.fmean(values)]
        print(f"{name.replace('_', ' '):18}", *(f"{round(value, 2):8g}" for value in row))


if __name__ == "__main__":
    main()
