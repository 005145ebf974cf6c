"""An explanation as sections of sentences and tables, which are then written as text or as a page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mtframe import SearchGraph, Translation, Weights
from mtframe.engine import aligned, bar_plot, render
from mtframe_plugins.commands.explain.drawings import edges_shown, graph_drawing, phrase_drawing
from mtframe_plugins.commands.explain.explanation import Explanation
from mtframe_plugins.commands.explain.reference import LIST_SIZE, Verdict

SCORES_SHOWN = 40


class Section(NamedTuple):
    title: str
    notes: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()  # the header first
    left: int = 1  # the columns that hold text
    figure: str = ""  # markup, for the page alone


def as_text(explanation: Explanation) -> str:
    blocks = [aligned(_heading(explanation), left=2)]
    for section in (*_on_translation(explanation), *_on_reference(explanation)):
        table = aligned(section.table, section.left).split("\n") if section.table else []
        blocks.append("\n  ".join([section.title, *section.notes, *table]))
    return "\n\n".join(blocks)


def as_page(explanation: Explanation) -> str:
    # The verdict comes first on a page, and last in a terminal: where the eye is.
    heading = _heading(explanation)
    sections = [*_on_reference(explanation), *_on_translation(explanation)]
    return render(
        "explanation.html", __package__, title="Why this translation", heading=heading, sections=sections
    )


def _heading(explanation: Explanation) -> list[tuple[str, str]]:
    source, best = explanation.source, explanation.best
    lines = [("Source", source.line)]
    if " ".join(source.words) != source.line:
        lines.append(("Read as", " ".join(source.words)))
    final = explanation.final or best
    lines.append(("Translation", final.text))
    if final.text != best.text:
        lines.append(("The search's", best.text))
    if explanation.reference is not None:
        lines.append(("Reference", explanation.reference))
    return [*lines, ("Score", f"{best.score:.4f}")]


def _on_translation(explanation: Explanation) -> Iterator[Section]:
    if explanation.final:
        yield _line_steps(explanation, explanation.final)
    if explanation.best.phrases:
        yield _phrases("Phrases of the translation", explanation.best, explanation.copied)
    yield _shares(explanation.best, explanation.weights)
    if explanation.runners_up:
        yield _runners_up(explanation)
    if explanation.graph and explanation.graph.edges:
        yield _graph(explanation.graph)


def _on_reference(explanation: Explanation) -> Iterator[Section]:
    if verdict := explanation.verdict:
        section = _verdict(verdict)
        if explanation.final and explanation.final.text != explanation.best.text:
            section = section._replace(
                title=f"Without the line steps, {section.title[0].lower()}{section.title[1:]}"
            )
        yield section
        if verdict.derivation and verdict.derivation.phrases:
            yield _phrases("Phrases of the reference", verdict.derivation, explanation.copied)


def _line_steps(explanation: Explanation, final: Translation) -> Section:
    notes = [f"The line went through {_quoted(explanation.line_steps)}."]
    if final.text != explanation.best.text:
        how = "changed the search's translation" if final.words else "answered it without a search"
        notes.append(f"They {how}. The rest explains what the search alone gives.")
    rows = [
        [name, f"{value:.3f}" if isinstance(value, float) else str(value)]
        for name, value in final.notes.items()
    ]
    return Section("Line steps", notes, [["note", "value"], *rows] if rows else (), 2)


def _phrases(title: str, translation: Translation, copied: Sequence[int]) -> Section:
    rows = [["source", "target", "words", "jump"]]
    previous_end = 0
    for phrase in translation.phrases:
        start, end = phrase["source_span"]
        is_copy = end - start == 1 and start in copied and phrase["source"] == phrase["target"]
        target = phrase["target"] + (" (copied)" if is_copy else "")
        words = f"{start}-{end - 1}" if end - start > 1 else str(start) if end > start else ""
        rows.append(
            [phrase["source"], target, words, f"{start - previous_end:+d}" if start != previous_end else ""]
        )
        previous_end = end
    return Section(title, (), rows, 2, phrase_drawing(translation.source_words, translation.phrases))


def _shares(translation: Translation, weights: Weights) -> Section:
    values = translation.features
    products = {name: value * weights.get(name, 0.0) + 0.0 for name, value in values.items()}
    total = sum(map(abs, products.values())) or 1.0
    shown = _largest(products, SCORES_SHOWN)
    rows = [["score", "value", "weight", "product", "share"]]
    for name, product in products.items():
        if name in shown:
            figures = f"{values[name] + 0.0:.3f}", f"{weights.get(name, 0.0):.4f}", f"{product:.4f}"
            rows.append([name, *figures, f"{abs(product) / total:.0%}"])
    if rest := [product for name, product in products.items() if name not in shown]:
        rows.append([f"{len(rest)} others", "", "", f"{sum(rest):.4f}", f"{sum(map(abs, rest)) / total:.0%}"])
    return Section("Features", (), rows, 1, bar_plot(_by_feature(products), "{:.4f}"))


def _runners_up(explanation: Explanation) -> Section:
    rows = [["translation", "differs most in", "score", "difference"]]
    for other in explanation.runners_up:
        gaps = _gaps(other, explanation.best, explanation.weights)
        reasons = ", ".join(f"{name} {gaps[name]:+.3f}" for name in _largest(gaps, 2))
        rows.append(
            [other.text, reasons, f"{other.score:.4f}", f"{other.score - explanation.best.score:+.4f}"]
        )
    notes = [f"In the order of the second pass, '{explanation.reranker}'."] if explanation.reranker else []
    return Section("Runners-up", notes, rows, 2)


def _graph(graph: SearchGraph) -> Section:
    shown = edges_shown(graph)
    notes = [
        f"{len(graph.nodes):,} nodes and {len(graph.edges):,} edges. The path takes {len(graph.path)} steps."
    ]
    if len(shown) < len(graph.edges):
        notes.append(f"Of the other edges, the {len(shown) - len(set(graph.path))} heaviest are shown.")
    rows = [["from", "to", "label", "weight", "step"]]
    for edge in shown:
        tail, head, label, weight = graph.edges[edge]
        steps = ", ".join(str(step) for step, taken in enumerate(graph.path, 1) if taken == edge)
        rows.append([graph.nodes[tail], graph.nodes[head], label, f"{weight:.3f}", steps])
    return Section("Graph", notes, rows, 3, graph_drawing(graph))


def _verdict(verdict: Verdict) -> Section:
    title, notes = _finding(verdict)
    if not verdict.exhaustive:
        notes.append("The search for the reference was pruned, and may have missed a better way to it.")
    if not verdict.derivation or not verdict.rival:
        return Section(title, notes)
    ours = verdict.derivation
    theirs = verdict.rival
    whose = "the translation" if verdict.kind == "reranked" else "the decoder's best"
    notes.append(f"It scores {ours.score:.4f}, and {whose} {theirs.score:.4f}.")
    gaps = _gaps(ours, theirs, verdict.weights)
    gaps = dict(sorted(gaps.items(), key=lambda item: item[1]))
    rows = [["feature", "reference's gain"], *([name, f"{gap:+.4f}"] for name, gap in gaps.items())]
    return Section(title, notes, rows if gaps else (), 1, bar_plot(gaps, "{:+.4f}"))


def _finding(verdict: Verdict) -> tuple[str, list[str]]:
    match verdict.kind:
        case "chosen":
            return "The reference is the translation", []
        case "reranked":
            return "The second pass scores the reference lower", ["It was in the n-best list."]
        case "lower":
            return "The model scores the reference lower", ["A wider search would not help."]
        case "lost":
            return "The search lost the reference", ["The model prefers it. Widen the decoder's search."]
        case "undecided":
            note = f"It is not among the decoder's best {LIST_SIZE}, but no word of it is lacking."
            return "No way to the reference was found", [note]
    return "The model cannot produce the reference", list(_obstacles(verdict))


def _obstacles(verdict: Verdict) -> Iterator[str]:
    if verdict.missing_words:
        yield f"No translation of the source fits these words: {_quoted(verdict.missing_words)}."
    if verdict.unused_words:
        yield f"These source words have no translation in it: {_quoted(verdict.unused_words)}."
    if verdict.beyond_table_limit:
        yield f"The table limit drops {', '.join(map(_pair, verdict.beyond_table_limit))}."
    if verdict.distortion_needed:
        yield f"The distortion limit forbids its order. A limit of {verdict.distortion_needed} would allow it."
    if verdict.kind == "unreachable" and not verdict.missing_words and not verdict.unused_words:
        yield "Each word is in some phrase pair, but no allowed sequence of pairs covers each just once."


def _quoted(words: Sequence[str]) -> str:
    return ", ".join(f"'{word}'" for word in words)


def _pair(phrase: Mapping[str, Any]) -> str:
    return f"'{phrase['target']}' for '{phrase['source']}'"


def _gaps(ours: Translation, theirs: Translation, weights: Weights) -> dict[str, float]:
    """By feature, how much more it gives the first. Those that give both the same are left out."""
    first, second = ours.features, theirs.features
    products = {
        name: (first.get(name, 0.0) - second.get(name, 0.0)) * weights.get(name, 0.0)
        for name in first | second
    }
    return {name: gap for name, gap in _by_feature(products).items() if abs(gap) > 1e-9}


def _by_feature(products: Mapping[str, float]) -> dict[str, float]:
    sums: dict[str, float] = {}
    for name, product in products.items():
        feature = name.partition(".")[0]
        sums[feature] = sums.get(feature, 0.0) + product
    return sums


def _largest(values: Mapping[str, float], count: int) -> list[str]:
    return sorted(values, key=lambda name: -abs(values[name]))[:count]
