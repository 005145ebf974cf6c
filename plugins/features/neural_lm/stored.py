"""The copy of a pretrained model that a system keeps.

A system may come from a stranger, so its folder is never given to transformers, which would follow the files'
pointers to code, pickles and other repositories. Three files of plain data are read, by name.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
import transformers
from safetensors.torch import load_file
from tokenizers import Tokenizer

from mtframe import MtframeError

from .network import Network

CONFIG, WEIGHTS, TOKENIZER = FILES = ("config.json", "model.safetensors", "tokenizer.json")
_LONGEST = 1024
# Settings that choose code or files. So do those that start with _ or end with _implementation.
_POINTERS = ("auto_map", "custom_pipelines", "quantization_config", "transformers_weights")


def copy_model(source: str, folder: Path) -> None:
    """From a name on the hub, or a folder."""
    remedy = "Set `model` to the name of a causal model with safetensors weights, or `path` to its folder."
    with _explained(f"The language model '{source}' cannot be loaded", remedy):
        settings, _ = transformers.PretrainedConfig.get_config_dict(source)
        config = _config(settings)
        tokenizer = transformers.AutoTokenizer.from_pretrained(source, trust_remote_code=False)
        model = _weights_into(config, source, use_safetensors=True, trust_remote_code=False)
        if tokenizer.eos_token_id is None:
            raise ValueError("it has no token for the end of a text")
        plain = tokenizer.backend_tokenizer
    begin = tokenizer.bos_token_id
    end = tokenizer.eos_token_id
    model.save_pretrained(folder, max_shard_size=1 << 60)
    settings = json.loads((folder / CONFIG).read_bytes())
    settings |= {"bos_token_id": end if begin is None else begin, "eos_token_id": end}
    (folder / CONFIG).write_text(json.dumps(settings, indent=2, sort_keys=True), "utf-8")
    plain.save(str(folder / TOKENIZER))
    for path in folder.iterdir():
        if path.name not in FILES:
            path.unlink()


def load_model(folder: Path) -> Network:
    with _explained(f"{folder} is damaged", "Copy the model again, or train it again."):
        settings = json.loads((folder / CONFIG).read_bytes())
        config = _config(settings)
        model = _weights_into(config, None, state_dict=load_file(folder / WEIGHTS))
        tokenizer = Tokenizer.from_file(str(folder / TOKENIZER))
        tokenizer.no_padding()
        tokenizer.no_truncation()
        # So that a special token's spelling in a translation is plain text.
        tokenizer.encode_special_tokens = True
        longest = min(getattr(config, "max_position_embeddings", _LONGEST), _LONGEST)
        return Network(model.eval(), tokenizer, settings["bos_token_id"], settings["eos_token_id"], longest)


def digest_of(folder: Path) -> str:
    digest = hashlib.sha256()
    for name in FILES:
        with (folder / name).open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]


def _config(settings: dict[str, Any]) -> Any:
    """Of an architecture that transformers itself has."""
    kind = settings.get("model_type")
    if kind not in transformers.CONFIG_MAPPING:
        raise ValueError(
            f"transformers knows no model of the type {kind!r}, and a model's own code is never run"
        )
    config = transformers.CONFIG_MAPPING[kind].from_dict(_without_pointers(settings))
    if type(config) not in transformers.MODEL_FOR_CAUSAL_LM_MAPPING:
        raise ValueError(f"a model of the type {kind!r} is not causal")
    return config


def _without_pointers(settings: Any) -> Any:
    if not isinstance(settings, dict):
        return settings
    return {
        key: _without_pointers(value)
        for key, value in settings.items()
        if not (key in _POINTERS or key.startswith("_") or key.endswith("_implementation"))
    }


def _weights_into(config: Any, source: str | None, **options: Any) -> Any:
    model, report = transformers.MODEL_FOR_CAUSAL_LM_MAPPING[type(config)].from_pretrained(
        source,
        config=config,
        dtype=torch.float32,
        attn_implementation="eager",
        output_loading_info=True,
        **options,
    )
    if report["missing_keys"]:
        raise ValueError(f"its weights lack {min(report['missing_keys'])}")
    # An encoder such as BERT loads as a causal model too, and then sees the words that it is to predict.
    with torch.inference_mode():
        one, other = model.eval()(input_ids=torch.tensor([[1, 2], [1, 3]])).logits[:, 0]
    if not torch.allclose(one, other, rtol=1e-4, atol=1e-5):
        raise ValueError("it is not causal")
    return model


@contextmanager
def _explained(problem: str, remedy: str) -> Iterator[None]:
    """The libraries raise errors of many kinds for a bad model."""
    transformers.logging.disable_progress_bar()
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise MtframeError(f"{problem}: {reason}. {remedy}") from None
