"""Timings from within a process, by names that every release has. It prints them as one JSON object.

python probe.py decoding MODEL TEXT POPS THREADS...
python probe.py queries ARPA TEXT
"""

import json
import sys
import time
import zlib
from pathlib import Path
from typing import Any

import mtframe


def decoding(model: str, text: str, pops: str, *threads: str) -> dict[str, Any]:
    lines = Path(text).read_text("utf-8").splitlines()
    results: dict[str, Any] = {}
    for count in threads:
        # A system that has seen these lines would remember their frequent phrases.
        system = mtframe.load(model, settings=[f"decoder.pop_limit={pops}"])
        system.translate(lines[0])
        started = time.perf_counter()
        processor_started = time.process_time()
        translations = list(system.translate_all(lines, int(count)))
        results[count] = time.perf_counter() - started
        results[f"processor {count}"] = time.process_time() - processor_started
    results["score"] = sum(each.score for each in translations) / len(lines)
    results["checksum"] = zlib.crc32("\n".join(each.text for each in translations).encode())
    return results


def queries(arpa: str, text: str) -> dict[str, Any]:
    from mtframe.formats.arpa import read_arpa
    from mtframe.kit.ngram.automaton import build_automaton, score_sentences

    model = read_arpa(Path(arpa))
    automaton = build_automaton(model)
    lines = Path(text).read_text("utf-8").splitlines()
    sentences = mtframe.Text.from_words(map(str.split, lines)).ids(model.vocabulary)
    seconds = []
    for _ in range(4):
        started = time.process_time()
        scores = score_sentences(automaton, sentences)
        seconds.append(time.process_time() - started)
    return {"seconds": min(seconds), "total": float(scores.values.sum())}


if __name__ == "__main__":
    print(json.dumps({"decoding": decoding, "queries": queries}[sys.argv[1]](*sys.argv[2:])))
