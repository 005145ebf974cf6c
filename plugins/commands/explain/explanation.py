"""How one translation came about."""

import logging
from collections.abc import Sequence

import attrs

from mtframe import COPIED, SearchGraph, System, Text, Translation, Weights
from mtframe.engine import FirstPass, Source, Terms
from mtframe.formats.lines import normalize
from mtframe_plugins.commands.explain.reference import LIST_SIZE, Verdict, judge

log = logging.getLogger(__name__)


@attrs.frozen
class Explanation:
    source: Source
    best: Translation
    runners_up: Sequence[Translation]
    weights: Weights
    copied: Sequence[int]  # the source positions that no table translates
    reranker: str | None
    graph: SearchGraph | None
    reference: str | None = None
    verdict: Verdict | None = None
    # What the line steps made of the line, where that is not just `best`.
    final: Translation | None = None
    line_steps: Sequence[str] = ()


def explain(loaded: System, line: str, reference: str | None = None, runners_up: int = 5) -> Explanation:
    """Line steps and corrections may answer a line themselves. So the search is explained without them.

    It does have the phrases and features that corrections have taught it.
    """
    steps = [step.name for step in loaded.line_steps]
    if loaded.corrections():
        steps.insert(0, "corrections")
    current, source = _as_one_sentence(loaded.current(), line)
    bare = attrs.evolve(current, line_steps=(), keeper=None)
    searched = _of_the_search(bare, source, line, reference, runners_up)
    final = loaded.translate(line) if steps else searched.best
    if final.text == searched.best.text and not final.notes:
        return searched
    return attrs.evolve(searched, final=final, line_steps=steps)


def _of_the_search(
    loaded: System, source: Source, line: str, reference: str | None, runners_up: int
) -> Explanation:
    reranker = loaded.second.reranker
    # Asking for more than the second pass's own list would change what it chooses among.
    final = loaded.nbest(line, loaded.second.nbest if reranker else runners_up + 1)
    loaded = attrs.evolve(loaded, first=loaded.frontend.first_pass(loaded.first, [source]))
    sentence = Text.from_words([source.words], loaded.vocabulary)
    decoded = loaded.first.decode(sentence, 1 if reference is None else LIST_SIZE)
    explanation = Explanation(
        source,
        final[0],
        final[1 : runners_up + 1],
        loaded.weights,
        decoded.options.start[decoded.options.table == COPIED].tolist(),
        reranker.name if reranker else None,
        _graph(loaded.first, sentence),
    )
    if reference is None:
        return explanation
    reference = normalize(reference)
    language = loaded.frontend.target
    words = list(language.read(reference)[1]) if language else reference.split()
    is_the_text = reference == final[0].text
    verdict = Verdict("chosen") if is_the_text else judge(loaded, source, decoded, final, words)
    return attrs.evolve(explanation, reference=reference, verdict=verdict)


def _as_one_sentence(loaded: System, line: str) -> tuple[System, Source]:
    terms = Terms(loaded.first.tables, loaded.vocabulary)
    if (count := len(loaded.frontend.sentences(line, terms))) > 1:
        log.warning("This is explained as one sentence, where `translate` would split it into %d.", count)
        loaded = attrs.evolve(loaded, frontend=attrs.evolve(loaded.frontend, split_sentences=False))
    return loaded, loaded.frontend.sentences(line, terms)[0]


def _graph(first: FirstPass, sentence: Text) -> SearchGraph | None:
    with first.decoder.plugin_class.blamed("giving its graph"):
        graph = first.decoder.plugin.graph(first, sentence)
        if graph is None:
            return None
        edges = [
            (int(tail), int(head), str(label), float(weight)) for tail, head, label, weight in graph.edges
        ]
        if not all(0 <= node < len(graph.nodes) for edge in edges for node in edge[:2]):
            raise ValueError("an edge names a node that the graph does not have")
        if not all(0 <= edge < len(edges) for edge in graph.path):
            raise ValueError("the path names an edge that the graph does not have")
        return SearchGraph([str(node) for node in graph.nodes], edges, [int(edge) for edge in graph.path])
