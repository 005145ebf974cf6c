"""What all plugins share: a name, options, and a model that is trained into a folder and loaded from it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import attrs

from mtframe.contracts.training import TrainingContext
from mtframe.errors import MtframeError
from mtframe.values.export import MosesExport, MosesLine
from mtframe.values.vocabulary import Vocabulary

CONTRACT_VERSION = 1


def option(
    default: Any,
    help: str,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    trains: bool = True,
) -> Any:
    """An attrs field that users set in the config. `attrs.NOTHING` as the default makes it required.

    Its type is bool, int, float, str, Path, a Literal, a list or dict of those, or a union. A Path is
    relative to the config, must exist, and is read only in `train`. Changing an option with `trains=False`
    keeps the trained model.
    """
    metadata = {"help": help, "minimum": minimum, "maximum": maximum, "trains": trains}
    if isinstance(default, list | dict):
        return attrs.field(factory=default.copy, metadata=metadata, kw_only=True)
    return attrs.field(default=default, metadata=metadata, kw_only=True)


class Plugin:
    """Subclass one of the kinds, as an attrs class whose fields are the options. The docstring is its help.

    Every attribute may be set in `load`, declared or not. Methods that score may run in several threads.
    """

    name: ClassVar[str]
    # Raise it when `train` writes something else, so that cached models are trained again.
    version: ClassVar[int] = 1
    contract: ClassVar[int] = CONTRACT_VERSION
    # Modules that `train` uses if they are installed. Installing one has the model trained again.
    optional_modules: ClassVar[tuple[str, ...]] = ()
    # On in a config that does not name it.
    default: ClassVar[bool] = False
    # How an outside plugin joins a preset: by the preset's name, the options that it changes. The key
    # "enabled" takes the place of `default`. The built-in ones stand in their task's table instead.
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    # Plugins that do much the same job hide each other's worth. An ablation also removes a group as a whole.
    group: ClassVar[str] = ""
    # The `[feature]` lines of a moses.ini that this plugin serves.
    moses_features: ClassVar[tuple[str, ...]] = ()

    # Set before `load`, to those of the training corpus. A plugin whose model numbers words in its own way
    # replaces them in `load`, and is then given ids of its own vocabularies.
    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary

    def train(self, context: TrainingContext, folder: Path) -> None:
        """Write the model into the empty `folder`. It is cached, and saved with the system."""

    def load(self, folder: Path) -> None:
        """Read what `train` wrote, perhaps in another process or on another machine."""

    @classmethod
    def from_moses(cls, name: str, settings: Mapping[str, str]) -> dict[str, Any]:
        """The options for a moses.ini line that starts with `name`; `settings["name"]` is its instance's.

        Raise MtframeError for a setting that is not supported.
        """
        for key, value in settings.items():
            if key not in ("name", "num-features"):
                raise MtframeError(f"{name} has the unsupported setting {key}={value}. Remove it.")
        return {}

    def to_moses(self, export: MosesExport) -> Sequence[MosesLine]:
        """After `load`: write the model as Moses reads it, and return its lines. With none, it is left out."""
        return ()
