"""Checking the plugins that stand around a system: metrics, tasks, line steps, file formats and hosts."""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import attrs
import numpy as np

from mtframe.config.config import Config
from mtframe.config.presets import PRESETS
from mtframe.contracts.files import UserFile
from mtframe.contracts.task import Sample, TestedSet
from mtframe.corpus.data import Data
from mtframe.errors import MtframeError, PluginError
from mtframe.registry.components import LoadedComponent
from mtframe.testing.bench import BATCH_FAULT, Bench, repeatable, same
from mtframe.training.tuning_text import checked_statistics
from mtframe.values.segments import Entry, Segment
from mtframe.values.text import Text
from mtframe.values.translation import Translation

_REFERENCE = "the train to berlin is late today"
# The best first, and then one that any metric should find worse.
_TRANSLATIONS = (_REFERENCE, "zyx qwv jjk", "the train is late to berlin today", "the", "")
_NONSENSE = b"\x00\xff\xfe<{[,\n\x80 ||| \t\n"


def check_metric(bench: Bench, part: LoadedComponent) -> Any:
    metric = part.plugin
    fault = part.plugin_class.fault
    count = len(_TRANSLATIONS)
    with part.plugin_class.blamed("scoring"):
        rows = repeatable(
            fault, lambda: [list(metric.statistics(each, [_REFERENCE])) for each in _TRANSLATIONS]
        )
        if len({len(row) for row in rows}) > 1:
            raise fault("must return as many statistics for each sentence, since they are added up.")
        statistics = checked_statistics(np.array(rows, np.float64), count)
        sums = np.vstack([statistics, statistics.sum(axis=0), np.zeros_like(statistics[0])])
        with np.errstate(all="ignore"):
            scores = [float(metric.score(row)) for row in sums]
        if not np.isfinite(scores).all():
            raise fault("gives a score that is not finite. Check for division by 0: statistics may all be 0.")
        if metric.sign * (scores[0] - scores[1]) < 0:
            raise fault("scores nonsense better than the reference itself. Set higher_is_better to match.")
        if not same(
            [list(map(float, metric.statistics(_REFERENCE, ["", _REFERENCE])))], statistics[:1].tolist()
        ):
            raise fault("counts a blank reference. That is a missing one: pass over it.")
        text = Text.from_words(map(str.split, _TRANSLATIONS))
        shortcuts = {
            "statistics_all": (metric.statistics_all(_TRANSLATIONS, [[_REFERENCE]] * count), statistics),
            "list_statistics": (
                metric.list_statistics(text, np.array([0, count]), [text.section(0, 1)]),
                statistics,
            ),
            "score_all": (metric.score_all(sums), np.array(scores)),
        }
        for name, (found, expected) in shortcuts.items():
            if not same(np.asarray(found, np.float64).tolist(), expected.tolist()):
                raise fault(f"gives other results from {name} than one at a time. Make them agree.")
        for name in ("sentence_scores", "tuning_scores"):
            found = getattr(metric, name)(statistics)
            if np.shape(found) != (count,) or not np.isfinite(found).all():
                raise fault(f"must return one finite number for each row from {name}.")
        if json.loads(json.dumps(metric.results(scores[0], 1))).get(metric.name) != scores[0]:
            raise fault("must give its score under its own name in `results`.")
    return scores


def check_task(bench: Bench, part: LoadedComponent) -> Any:
    task = part.plugin
    fault = part.plugin_class.fault
    config = bench.config
    if not hasattr(task, "preset_file"):
        raise fault(
            "must name its table of presets, like preset_file = Path(__file__).with_name('presets.toml')."
        )
    own = [] if config.registry.get(task.name) else [type(task)]
    for preset in PRESETS:
        try:
            Config.of_table(config.path, config.table | {"task": task.name, "preset": preset}, plugins=own)
        except PluginError:
            raise
        except MtframeError as error:
            raise fault(f"has a preset '{preset}' that a run would refuse: {error}") from None
    with part.plugin_class.blamed("looking at the data"):
        sample = Sample(
            config.data.languages, config.data.train[0].files, {}, partial(Data.sample, config.data)
        )
        reasons = [task.recognizes(each) for each in (sample, attrs.evolve(sample, read=lambda name: []))]
    if not all(isinstance(reason, str | None) for reason in reasons):
        raise fault("must return its reason in words from `recognizes`, or else None.")
    if task.findings_nbest:
        _check_findings(bench, part)
    return reasons


def _check_findings(bench: Bench, part: LoadedComponent) -> None:
    lists = bench.system.translate_segments(list(map(Segment, bench.lines)), part.plugin.findings_nbest)
    tested = TestedSet(bench.lines, bench.references, lists, [False] * len(lists))
    with part.plugin_class.blamed("studying a test", "Findings hold JSON values."):
        findings = part.plugin.findings(tested)
        json.dumps([dict(findings.figures), dict(findings.tables)], allow_nan=False)
    for title, rows in findings.tables.items():
        if len({len(row) for row in rows}) > 1:
            raise part.plugin_class.fault(f"has rows of different lengths in its table '{title}'.")


def check_line_step(bench: Bench, part: LoadedComponent) -> Any:
    system = attrs.evolve(bench.system, line_steps=[part])
    segments = list(map(Segment, bench.lines))

    def translated(some: Sequence[Segment]) -> list[Any]:
        lists = system.translate_segments(some, 2)
        with part.plugin_class.blamed(
            "translating", "A translation has text, and its notes are JSON values."
        ):
            return [
                [[each.text + "", json.loads(json.dumps(dict(each.notes)))] for each in own] for own in lists
            ]

    results = repeatable(part.plugin_class.fault, lambda: translated(segments))
    if not same(results, [translated([each])[0] for each in segments]):
        raise part.plugin_class.fault(BATCH_FAULT)
    return results


def check_file_format(bench: Bench, part: LoadedComponent) -> Any:
    """A broken file must be read or refused, with no other exception."""
    plugin = part.plugin
    fault = part.plugin_class.fault
    suffixes = plugin.suffixes
    if isinstance(suffixes, str) or not all(
        each.startswith(".") and each == each.lower() for each in suffixes
    ):
        raise fault(
            f'has suffixes = {suffixes!r}. Give a tuple in lower case, with the dots, like (".abc",).'
        )
    if not plugin.is_corpus() and not plugin.is_document():
        raise fault("must define entries, translated or both.")
    with TemporaryDirectory() as folder:
        path = Path(folder, "broken" + "".join(suffixes[:1]))
        for content in (b"", b"plain words\n", _NONSENSE):
            path.write_bytes(content)
            with part.plugin_class.blamed("reading a broken file", "Raise MtframeError, and name the file."):
                plugin.recognizes(content)
                with suppress(MtframeError):
                    list(plugin.entries(UserFile(path, "de", "en", "utf-8")))
                with suppress(MtframeError):
                    plugin.translated(UserFile(path, "de", "en", "utf-8"), _shouted)
    return list(suffixes)


def check_sample(part: LoadedComponent, file: UserFile) -> None:
    """Of a file format, on a sound file."""
    plugin = part.plugin
    fault = part.plugin_class.fault
    with part.plugin_class.blamed("reading the sample"):
        if plugin.is_corpus():
            entries = repeatable(fault, lambda: list(plugin.entries(file)))
            if not all(isinstance(each, Entry | None) for each in entries):
                raise fault("must yield an Entry, or None, for each entry of the file.")
        if plugin.is_document():
            translated = repeatable(fault, lambda: plugin.translated(file, _shouted))
            if not isinstance(translated, bytes):
                raise fault("must return bytes from `translated`.")
    if plugin.is_document():
        with part.plugin_class.blamed(
            "translating the sample", "None stands for a translation too weak to use."
        ):
            plugin.translated(file, lambda segments: [None] * len(segments))


def _shouted(segments: Sequence[Segment]) -> list[Translation]:
    return [Translation(segment.text.upper()) for segment in segments]


def check_model_format(bench: Bench, part: LoadedComponent) -> Any:
    """Every format is asked about every MODEL, so it must be able to look at anything."""
    folder = bench.config.path.parent
    with part.plugin_class.blamed("looking at a model"):
        return [
            bool(part.plugin.recognizes(each)) for each in (folder, bench.config.path, folder / "missing")
        ]


def check_executor(bench: Bench, part: LoadedComponent) -> Any:
    with part.plugin_class.blamed("looking at an address"):
        return [bool(part.plugin.recognizes(each)) for each in ("", "no address")]
