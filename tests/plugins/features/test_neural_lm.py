"""The neural language model against transformers' own loss, on a tiny model with random weights."""

import importlib.util
import json
import math
import shutil

import pytest
from feature_tools import lists_of, trained

from mtframe import MtframeError
from mtframe.testing import check_plugin
from mtframe_plugins import _score_cache as score_cache
from mtframe_plugins.features.neural_lm import NeuralLanguageModel
from mtframe_plugins.features.neural_lm.readable import Readable

LONGEST = 24


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(score_cache, "cache_folder", lambda: tmp_path)


@pytest.fixture(scope="module")
def transformers():
    pytest.importorskip("torch", reason="needs the extra 'neural'")
    return pytest.importorskip("transformers", reason="needs the extra 'neural'")


@pytest.fixture(scope="module")
def tiny(transformers, tmp_path_factory):
    """A token for each byte."""
    from tokenizers.pre_tokenizers import ByteLevel

    folder = tmp_path_factory.mktemp("tiny")
    words = {word: number for number, word in enumerate(["<|endoftext|>", *sorted(ByteLevel.alphabet())])}
    transformers.GPT2Tokenizer(vocab=words, merges=[]).save_pretrained(folder)
    transformers.set_seed(1)
    config = transformers.GPT2Config(
        vocab_size=len(words), n_positions=LONGEST, n_embd=16, n_layer=1, n_head=2, bos_token_id=0, eos_token_id=0,
        initializer_range=0.3,
    )  # fmt: skip
    transformers.GPT2LMHeadModel(config).save_pretrained(folder)
    return folder


def by_loss(transformers, source, line):
    import torch

    tokenizer = transformers.AutoTokenizer.from_pretrained(source, split_special_tokens=True)
    tokens = torch.tensor([[tokenizer.bos_token_id, *tokenizer(line).input_ids, tokenizer.eos_token_id]])
    model = transformers.AutoModelForCausalLM.from_pretrained(source)
    return -model(tokens, labels=tokens).loss.item() * (tokens.shape[1] - 1)


def edit_config(folder, **settings):
    path = folder / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | settings))


def test_scores_are_transformers_own_loss(transformers, tiny, tmp_path):
    lines = ["A dog.", "A cat.", "", "Größer", "A <|endoftext|> b", "A dog."]
    scores = trained(NeuralLanguageModel(path=tiny), tmp_path).score_all(lists_of(lines[:2], lines[2:]))
    assert scores == pytest.approx([by_loss(transformers, tiny, line) for line in lines], abs=1e-3)


def test_every_token_of_a_line_longer_than_the_models_context_counts_once(tiny, tmp_path):
    plugin = trained(NeuralLanguageModel(path=tiny), tmp_path)
    plugin.network.model.lm_head.weight.data.zero_()
    lengths = [LONGEST - 1, LONGEST, LONGEST + 1, 1000]
    scores = plugin.score_all(lists_of(["A" * length for length in lengths]))
    assert scores == pytest.approx([-math.log(257) * (length + 1) for length in lengths], rel=1e-5)


@pytest.mark.parametrize("cache", [True, False])
def test_each_distinct_line_is_scored_once(tiny, tmp_path, cache):
    rows = []
    plugin = trained(NeuralLanguageModel(path=tiny, cache=cache), tmp_path)
    for expected in (2, 2 if cache else 4):
        plugin.load(plugin.folder)
        plugin.network.model.register_forward_hook(lambda _, __, output: rows.append(len(output.logits)))
        for _ in range(2):
            plugin.score_all(lists_of(["a dog .", "A dog."], ["a cat", "a dog ."]))
        assert sum(rows) == expected


def test_text_is_made_readable():
    words = "the man &apos;s dog , i think , is &quot; big &quot; ( very ) ."
    assert Readable("en-GB")(words.split()) == 'The man\'s dog, I think, is "big" (very).'


def test_a_stored_model_cannot_point_to_code_or_pickles(tiny, tmp_path):
    plugin = trained(NeuralLanguageModel(path=tiny, cache=False), tmp_path)
    expected, folder = plugin.score_all(lists_of(["a dog"])), plugin.folder
    (folder / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (folder / "adapter_model.bin").write_text("not weights")
    edit_config(
        folder, auto_map={"AutoConfig": "own.Config", "AutoModelForCausalLM": "own.Model"},
        transformers_weights="adapter_model.bin", _attn_implementation_internal="no such code",
    )  # fmt: skip
    plugin.load(folder)
    assert plugin.score_all(lists_of(["a dog"])) == expected
    edit_config(folder, model_type="own")
    for attempt in (lambda: plugin.load(folder), lambda: trained(NeuralLanguageModel(path=folder), tmp_path)):
        with pytest.raises(MtframeError, match="own code is never run"):
            attempt()
    assert not (tmp_path / "ran").exists()


def test_pickled_weights_are_refused(tiny, tmp_path):
    import torch
    from safetensors.torch import load_file

    folder = shutil.copytree(tiny, tmp_path / "pickled")
    torch.save(load_file(folder / "model.safetensors"), folder / "pytorch_model.bin")
    (folder / "model.safetensors").unlink()
    with pytest.raises(MtframeError, match=r"pickled' cannot be loaded.*safetensors"):
        trained(NeuralLanguageModel(path=folder), tmp_path)


def test_an_encoder_is_refused(transformers, tiny, tmp_path):
    folder = shutil.copytree(tiny, tmp_path / "encoder")
    config = transformers.BertConfig(
        vocab_size=257, hidden_size=8, num_hidden_layers=1, num_attention_heads=1, intermediate_size=8,
        initializer_range=0.3,
    )  # fmt: skip
    transformers.BertForMaskedLM(config).save_pretrained(folder)
    with pytest.raises(MtframeError, match="it is not causal"):
        trained(NeuralLanguageModel(path=folder), tmp_path)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(MtframeError, match=r'pip install "mtframe\[neural\]"'):
        NeuralLanguageModel()


def test_it_keeps_the_contract(tiny):
    check_plugin(NeuralLanguageModel, path=tiny, cache=False)
