"""Translating a test set, and scoring it with sacrebleu."""

import json
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mtframe.contracts.workers import Workers
from mtframe.kit.storage import save_array
from mtframe.pipeline.blueprint import Loaded
from mtframe.pipeline.data import Row
from mtframe.pipeline.frontend import Frontend
from mtframe.pipeline.system import translate_briefly

UNKNOWN_WORDS_LISTED = 100


def metrics(frontend: Frontend) -> dict[str, Any]:
    """sacrebleu's, set for the text that this system writes."""
    from sacrebleu.metrics import BLEU, CHRF

    assert frontend.target
    lowercase = frontend.target.caser.plugin.lowercases
    tokenize = frontend.target.tokenizer.plugin.bleu_tokenizer()
    return {
        "bleu": BLEU(lowercase=lowercase, tokenize=tokenize, force=True),
        "chrf": CHRF(lowercase=lowercase),
    }


def evaluate(loaded: Loaded, rows: Sequence[Row], workers: Workers, folder: Path) -> None:
    """Writes `translations.txt`, `scores.json`, and each metric's statistics by sentence as `<metric>.npy`."""
    started = time.perf_counter()
    briefs = translate_briefly(loaded.system(), [row[0] for row in rows], workers)
    translations = list(workers.track(briefs, "Translating", len(rows)))
    seconds = time.perf_counter() - started
    texts = [translation.text for translation in translations]
    (folder / "translations.txt").write_bytes("".join(text + "\n" for text in texts).encode())
    references = list(zip(*rows, strict=True))[1:]
    scores: dict[str, Any] = {}
    for name, metric in metrics(loaded.frontend).items():
        # The two halves of `corpus_score`, as sacrebleu's own significance tests use them.
        statistics = metric._extract_corpus_statistics(texts, references)
        scores[name] = metric._aggregate_and_compute(statistics).score
        scores["signature" if name == "bleu" else f"{name}_signature"] = str(metric.get_signature())
        save_array(folder, name, np.array(statistics, np.int64))
    if (target := loaded.frontend.target) and target.tokenizer.plugin.spells:
        from mtframe.pipeline.error_rates import error_rates

        scores |= error_rates(texts, [row[1:] for row in rows], target.caser.plugin.lowercases)
    words = [word for translation in translations for word in translation.source_words]
    unknown = Counter(word for word in words if word not in loaded.vocabulary)
    scores |= {
        "sentences": len(rows),
        "source_words": len(words),
        "unknown_words": unknown.total(),
        "commonest_unknown_words": dict(unknown.most_common(UNKNOWN_WORDS_LISTED)),
        "sentences_per_second": round(len(rows) / seconds, 1),
    }
    (folder / "scores.json").write_text(json.dumps(scores), "utf-8")
