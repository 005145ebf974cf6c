"""A floor for BLEU on real text, so that a change which harms quality fails."""

import gzip
from itertools import islice

import pytest
import sacrebleu

import mtframe

SIZES = {"train": 4000, "tune": 200, "test": 500}
# It scores about 32.7. The rest is room for the noise of tuning on so few sentences.
FLOOR = 31.2


def test_the_defaults_on_raw_multi30k(shared, tmp_path):
    for name, size in SIZES.items():
        for language in ("de", "en"):
            with gzip.open(shared / f"data/multi30k/raw/{name}.{language}.gz") as file:
                (tmp_path / f"{name}.{language}").write_bytes(b"".join(islice(file, size)))
    sets = "".join(f'{name} = "{name}"\n' for name in SIZES)
    (tmp_path / "config.toml").write_text(f'[data]\nsource = "de"\ntarget = "en"\n{sets}[tune]\nrounds = 4\n')
    result = mtframe.run(tmp_path / "config.toml", tmp_path / "run", jobs=1)

    sources, references = (
        (tmp_path / f"test.{side}").read_text("utf-8").splitlines() for side in ("de", "en")
    )
    translations = mtframe.load(tmp_path / "run").translate_all(sources, jobs=1)
    bleu = sacrebleu.corpus_bleu([each.text for each in translations], [references]).score
    assert bleu > FLOOR
    assert result.test["test"]["bleu"] == pytest.approx(bleu, abs=0.01)
