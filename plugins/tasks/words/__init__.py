"""The task of converting single words: pronunciation, transliteration, old spelling."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mtframe import Findings, Sample, Task, TestedSet
from mtframe_plugins._letters.symbols import are_symbols

# A tuning set with fewer new words than this is helped out by cross-validation.
SMALL_TUNING_SET = 300
FOLDS = 3
_SMALL_CORPUS = 3000
_LONGEST_WORD = 30
_SENTENCE_ENDS = tuple(".!?。！？؟।")


class Words(Task):
    """Converting words or names: into phones, into another script, or into another spelling."""

    name = "words"
    position = 30
    preset_file = Path(__file__).with_name("presets.toml")
    findings_nbest = 5

    def recognizes(self, sample: Sample) -> str | None:
        sources, targets = sides = _sides(sample)
        if not sources or any(
            _share(side, lambda line: line.endswith(_SENTENCE_ENDS)) > 0.3 for side in sides
        ):
            return None
        spelt = [are_symbols(side) and _share(side, _is_short_in_symbols) > 0.9 for side in sides]
        single = [_share(side, _is_word) >= 0.8 for side in sides]
        named = [_share(side, _is_name) >= 0.8 for side in sides]
        if all(spelt):
            return "each line holds one word, spelt out in symbols"
        if any(spelt) and (any(single) or any(named)):
            return "each line holds a word and its symbols"
        if all(single):
            return "each line holds one word"
        has_capitals = any(_share(side, str.istitle) > 0.5 for side in (sources, targets))
        return "each line holds a name" if all(named) and has_capitals else None

    def settings(self, preset: str, sample: Sample) -> dict[str, Any]:
        settings = super().settings(preset, sample)
        sources, targets = _sides(sample)
        from_symbols = are_symbols(sources)
        to_symbols = are_symbols(targets)
        distinct = set(sample.pairs)
        # Where pairs repeat, the lines are running words, and each has the one answer that its context gave it.
        is_lexicon = len(distinct) >= 0.8 * len(sample.pairs)
        settings["data"] |= {
            "tokenize": {
                "source": "none" if from_symbols else "letters",
                "target": "none" if to_symbols else "letters",
            },
            "alternatives": is_lexicon,
        }
        unchanged = sum(source == target for source, target in distinct)
        settings["text"]["known_letters"]["keep"] = not to_symbols and unchanged > 0.1 * len(distinct)
        settings["lines"]["running_text"] |= {"enabled": not from_symbols, "symbols": to_symbols}
        if set(sample.config.get("tables", ())) - {"letter_context"}:
            # Beside another table, this score has a longer name.
            del settings["tune"]["weights"]["phrase_scores.context"]
        if preset != "fast" and _needs_folds(sample):
            settings["tune"]["folds"] = FOLDS
        return settings

    def findings(self, tested: TestedSet) -> Findings:
        from .findings import findings

        return findings(tested)


def _needs_folds(sample: Sample) -> bool:
    new_words = {source for source, _ in sample.tuning_pairs} - {source for source, _ in sample.pairs}
    return len(new_words) < SMALL_TUNING_SET and 10 * FOLDS <= len(set(sample.pairs)) < _SMALL_CORPUS


def _sides(sample: Sample) -> tuple[list[str], list[str]]:
    return [source for source, _ in sample.pairs], [target for _, target in sample.pairs]


def _share(lines: Sequence[str], holds: Callable[[str], bool]) -> float:
    return sum(map(holds, lines)) / len(lines)


def _is_word(line: str) -> bool:
    return " " not in line and len(line) <= _LONGEST_WORD


def _is_short_in_symbols(line: str) -> bool:
    return line.count(" ") < _LONGEST_WORD


def _is_name(line: str) -> bool:
    """A few words, of which the first and the last are not in lower case."""
    words = line.split()
    return (
        len(words) <= 4 and len(line) <= 2 * _LONGEST_WORD and not (words[0].islower() or words[-1].islower())
    )
