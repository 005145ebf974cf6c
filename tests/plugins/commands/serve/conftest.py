import json

import pytest
from run_tools import small_config

import mtframe


@pytest.fixture(scope="package")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    return mtframe.run(small_config(folder, "[tune]\nenabled = false"), jobs=1).out / "model"


@pytest.fixture(scope="package")
def tokenised(tmp_path_factory):
    """It knows no markup, and has no line steps."""
    config = small_config(
        tmp_path_factory.mktemp("tokenised"), "[tune]\nenabled = false", "tokenize = 'none'"
    )
    return mtframe.run(config, jobs=1).out / "model"


@pytest.fixture(scope="package")
def catalogue(tmp_path_factory):
    """From English to Brazilian Portuguese, with a memory."""
    pairs = [("Save", "Salvar"), ("Cannot delete %s", "Impossível excluir %s"), ("One\nfile", "Um arquivo")]
    folder = tmp_path_factory.mktemp("catalogue")
    entries = (
        f"msgid {json.dumps(source)}\nmsgstr {json.dumps(target, ensure_ascii=False)}\n"
        for source, target in pairs
    )
    (folder / "old.po").write_text("\n".join(entries), "utf-8")
    config = {"data": {"source": "en", "target": "pt_BR", "train": str(folder / "old.po")}}
    return mtframe.run(config, folder / "run", jobs=1).out / "model"
