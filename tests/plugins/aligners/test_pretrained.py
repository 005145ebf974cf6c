import shutil

import numpy as np
import pytest

import mtframe
from mtframe import Corpus, MtframeError, TrainingContext, Workers
from mtframe.formats.alignments import format_links
from mtframe.kit.links import grids
from mtframe_plugins.aligners.hmm import Hmm
from mtframe_plugins.aligners.pretrained import Pretrained

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")

from mtframe_plugins.aligners.pretrained.encoder import Encoder  # noqa: E402

TRANSLATIONS = {"eins": "one", "zwei": "two", "drei": "three", "vier": "four", "##er": "##s"}
# The HMMs alone can only guess that these run in the same order.
CORPUS = Corpus.from_lines(["eins zwei drei", "", "vierer zweier"], ["three one two", "one", "twos fours"])
RIGHT = ["0-1 1-2 2-0", "", "0-1 1-0"]


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    """A tiny random BERT, in which a word and its translation have one embedding."""
    folder = tmp_path_factory.mktemp("encoder")
    words = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *TRANSLATIONS, *TRANSLATIONS.values()]
    transformers.BertTokenizer({word: index for index, word in enumerate(words)}).save_pretrained(folder)
    torch.manual_seed(1)
    sizes = {"hidden_size": 32, "intermediate_size": 32, "max_position_embeddings": 12}
    config = transformers.BertConfig(vocab_size=15, num_hidden_layers=3, num_attention_heads=2, **sizes)
    network = transformers.BertModel(config)
    with torch.no_grad():
        embeddings = network.embeddings.word_embeddings.weight
        embeddings[5:10] = embeddings[10:] = 10 * embeddings[10:]
    network.save_pretrained(folder)
    return folder


def lines(aligner, corpus, folder, jobs=1):
    aligner.train(TrainingContext(corpus, workers=Workers(1)), folder)
    aligner.load(folder)
    return list(format_links(aligner.align(corpus, Workers(jobs))))


def test_the_encoder_finds_links_that_the_corpus_cannot_show(encoder, tmp_path):
    assert lines(Pretrained(path=encoder), CORPUS, tmp_path) == RIGHT
    assert lines(Hmm(), CORPUS, tmp_path)[0] != RIGHT[0]


def test_any_batches_and_workers_give_the_same_links(encoder, tmp_path, monkeypatch):
    monkeypatch.setattr(grids, "BATCH_CELLS", 2)
    assert lines(Pretrained(path=encoder), CORPUS, tmp_path, jobs=3) == RIGHT


def test_pairs_past_max_pairs_are_left_to_the_hmms(encoder, tmp_path):
    alone = lines(Hmm(identical=2), CORPUS, tmp_path)
    assert lines(Pretrained(path=encoder, max_pairs=1), CORPUS, tmp_path) == [RIGHT[0], *alone[1:]]
    assert lines(Pretrained(path=encoder, max_pairs=0), CORPUS, tmp_path) == alone


def test_jumps_place_repeated_words_in_a_line_too_long_for_the_encoder(encoder):
    links = mtframe.align(
        ["eins zwei drei " * 6], ["one two three " * 6], use="pretrained", path=str(encoder)
    )
    assert links == [[(i, i) for i in range(18)]]


def test_vectors_are_those_of_the_whole_network_at_that_layer(encoder):
    inputs = transformers.AutoTokenizer.from_pretrained(encoder)("einser zwei drei", return_tensors="pt")
    with torch.no_grad():
        layers = transformers.AutoModel.from_pretrained(encoder)(**inputs, output_hidden_states=True)
    tokens = layers.hidden_states[2][0, 1:-1].numpy()
    expected = np.stack([tokens[:2].mean(axis=0), tokens[2], tokens[3]]) - tokens.mean(axis=0)
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    # BERT drops the control character. The other sentence makes this one padded.
    found, _ = Encoder.open(str(encoder), None).vectors([["einser", "\x07", "zwei", "drei"], ["one"] * 8])
    np.testing.assert_allclose(found, np.insert(expected, 1, 0, axis=0), atol=1e-5)


@pytest.mark.parametrize("missing", ["config.json", "model.safetensors", "tokenizer.json"])
def test_an_incomplete_folder_is_refused(encoder, tmp_path, missing):
    folder = shutil.copytree(encoder, tmp_path / "encoder", ignore=shutil.ignore_patterns(missing))
    with pytest.raises(MtframeError, match="encoder' cannot be loaded"):
        lines(Pretrained(path=folder), CORPUS, tmp_path)


def test_a_layer_that_is_not_there(encoder, tmp_path):
    with pytest.raises(MtframeError, match="has 3 layers"):
        lines(Pretrained(path=encoder, layer=4), CORPUS, tmp_path)
