"""For modules that only pass names on: each is imported on first use, so that `mtframe --help` waits for none."""

import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

_IMPORT = re.compile(r"^    from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


class LazyNames:
    """The names that a module imports under `if TYPE_CHECKING`, which are thus listed once."""

    def __init__(self, module: str) -> None:
        self._module = sys.modules[module]
        source = Path(str(self._module.__file__)).read_text("utf-8")
        self.homes = {
            name: home for home, names in _IMPORT.findall(source) for name in re.findall(r"\w+", names)
        }

    def get(self, name: str) -> Any:
        if name not in self.homes:
            raise AttributeError(f"module '{self._module.__name__}' has no attribute '{name}'")
        home = self.homes[name]
        package = import_module(home)
        value = getattr(package, name) if hasattr(package, name) else import_module(f"{home}.{name}")
        setattr(self._module, name, value)
        return value
