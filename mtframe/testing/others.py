"""Checking the plugins that are no features. Each check returns the results, as nested lists."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from mtframe.contracts.lines import LineStep
from mtframe.contracts.reranker import Tuner
from mtframe.registry.components import LoadedComponent
from mtframe.testing.bench import BATCH_FAULT, Bench, repeatable, same
from mtframe.testing.jobs import check_line_step
from mtframe.translation.search.lookup import Tables
from mtframe.translation.system import reranker_scores
from mtframe.values.nbest import NBestLists
from mtframe.values.text import Text
from mtframe.values.workers import Workers

_NBEST = 5
_PAIRS = 100


def check_reranker(bench: Bench, part: LoadedComponent) -> Any:
    def chosen(lists: NBestLists) -> list[list[str]]:
        return list(lists.target.take(lists.best(reranker_scores(part, lists))))

    fault = part.plugin_class.fault
    lists = bench.decoded.lists
    if isinstance(part.plugin, Tuner):
        if not np.isfinite(list(part.plugin.weights.values())).all():
            raise fault("learned weights that are not finite.")
        if unknown := sorted(set(part.plugin.weights) - set(lists.names)):
            raise fault(f"learned a weight for '{unknown[0]}'. Take the names from tuning.lists.names.")
    scores = repeatable(fault, lambda: reranker_scores(part, lists).tolist())
    if not part.plugin.reads_references and chosen(lists) != [
        chosen(each.lists)[0] for each in bench.decoded_apart
    ]:
        raise fault(BATCH_FAULT)
    return scores


def check_decoder(bench: Bench, part: LoadedComponent) -> Any:
    model = attrs.evolve(bench.first, decoder=part)
    model = attrs.evolve(model, weights=model.initial_weights)

    def translations(sentences: Text) -> list[Any]:
        lists, options, paths = model.decode(sentences, _NBEST)
        if not np.isfinite(lists.features).all():
            raise part.plugin_class.fault("returned scores that are not finite.")
        found: list[dict[str, float]] = [{} for _ in range(len(sentences))]
        scores = lists.scores(model.weights).tolist()
        for row, (sentence, words) in enumerate(zip(lists.sentence.tolist(), lists.target, strict=True)):
            used = options.take(paths.row(row))
            source = sentences.words(sentence)
            text = " ".join(words)
            covered = [word for span in zip(used.start, used.end, strict=True) for word in range(*span)]
            if (used.sentence != sentence).any() or (
                part.plugin.uses_tables and sorted(covered) != list(range(len(source)))
            ):
                raise part.plugin_class.fault(
                    f"translates '{' '.join(source)}' as '{text}'. A path must take its own sentence's options, "
                    "and cover each word once."
                )
            if text in found[sentence] or len(found[sentence]) == _NBEST:
                raise part.plugin_class.fault(
                    "must return at most `nbest` paths for a sentence, with distinct words."
                )
            found[sentence][text] = scores[row]
        return [list(each.items()) for each in found]

    results = repeatable(part.plugin_class.fault, lambda: translations(bench.together))
    if not same(results, [translations(each)[0] for each in bench.apart]):
        raise part.plugin_class.fault(BATCH_FAULT)
    return results


def check_table(bench: Bench, part: LoadedComponent) -> Any:
    tables = Tables([part], bench.first.tables.markup)

    def entries(sentences: Text) -> list[Any]:
        options = tables.options(sentences, 0, lambda candidates: np.zeros(len(candidates)))
        if not np.isfinite(options.table_scores).all():
            raise part.plugin_class.fault("returned scores that are not finite.")
        found: list[list[Any]] = [[] for _ in range(len(sentences))]
        for row, each in enumerate(options.phrases(sentences.vocabulary, options.target.vocabulary)):
            _check_links(part, each.links.tolist(), len(each.source), len(each.target))
            scores = options.table_scores[row].tolist()
            found[options.sentence[row]].append((each.start, each.end, each.target, scores))
        return [sorted(each) for each in found]

    results = repeatable(part.plugin_class.fault, lambda: entries(bench.together))
    if not same(results, [entries(each)[0] for each in bench.apart]):
        raise part.plugin_class.fault(BATCH_FAULT)
    return [results, check_line_step(bench, part)] if isinstance(part.plugin, LineStep) else results


def check_aligner(bench: Bench, part: LoadedComponent) -> Any:
    corpus = bench.corpus.take(np.arange(_PAIRS))

    def aligned(jobs: int) -> list[Any]:
        with part.plugin_class.blamed("aligning"):
            links = part.plugin.align(corpus, Workers(jobs))
            return [links.row(row).tolist() for row in range(links.rows)]

    rows = repeatable(part.plugin_class.fault, lambda: aligned(1))
    if len(rows) != len(corpus) or any(links != sorted(links) for links in rows):
        raise part.plugin_class.fault("must return one row of sorted links for each pair.")
    for links, source, target in zip(rows, corpus.source.lengths, corpus.target.lengths, strict=True):
        _check_links(part, links, source, target)
    if aligned(2) != rows:
        raise part.plugin_class.fault(
            "gives other links with two workers. Split work in a way that ignores `jobs`."
        )
    return rows


def check_tokenizer(bench: Bench, part: LoadedComponent) -> Any:
    def round_trip(line: str) -> tuple[Sequence[str], str]:
        with part.plugin_class.blamed("tokenising"):
            words = _checked_words(part, part.plugin.tokenize(line))
            text = part.plugin.detokenize(words, line) if words else ""
        if not isinstance(text, str) or "\n" in text:
            raise part.plugin_class.fault(f"must return one line of text from detokenize, not {text!r}.")
        return words, text

    return repeatable(part.plugin_class.fault, lambda: list(map(round_trip, bench.lines)))


def check_caser(bench: Bench, part: LoadedComponent) -> Any:
    def round_trip(line: str) -> tuple[Sequence[str], Sequence[str]]:
        with part.plugin_class.blamed("casing"):
            tokens = part.plugin.tokenizer.tokenize(line)
            words = _checked_words(part, part.plugin.apply(tokens))
            if len(words) != len(tokens):
                raise part.plugin_class.fault("must return as many words from apply as it was given.")
            return words, _checked_words(part, part.plugin.restore(words, tokens)) if words else []

    return repeatable(part.plugin_class.fault, lambda: list(map(round_trip, bench.lines)))


def check_text_step(bench: Bench, part: LoadedComponent) -> Any:
    def rewritten(words: Sequence[str]) -> Sequence[str]:
        with part.plugin_class.blamed("rewriting a sentence"):
            return _checked_words(part, part.plugin.apply(list(words)))

    return repeatable(part.plugin_class.fault, lambda: list(map(rewritten, bench.words)))


def _checked_words(part: LoadedComponent, words: Any) -> Sequence[str]:
    if not isinstance(words, list | tuple) or not all(
        isinstance(word, str) and word.split() == [word] for word in words
    ):
        raise part.plugin_class.fault(
            f"returned {words!r:.80}. Return a list of words, none empty or with whitespace."
        )
    return words


def _check_links(part: LoadedComponent, links: Sequence[Sequence[int]], source: int, target: int) -> None:
    for left, right in links:
        if not (0 <= left < source and 0 <= right < target):
            raise part.plugin_class.fault(
                f"gave the link {left}-{right} to {source} source and {target} target words. "
                "Positions count from 0, source first."
            )
