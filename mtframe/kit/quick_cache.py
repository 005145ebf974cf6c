"""numba's cache of compiled functions, less the import of its compiler when all is found.

Before each load numba readies itself to compile, which imports scipy.linalg and takes half of our start-up.
Cached code needs only the symbols that it links to. A compilation readies numba in any case.
"""

from importlib import import_module
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class QuickCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # These two define symbols: reference counting, and the secret of `hash`.
        rtsys.initialize(target_context)
        import_module("numba.cpython.hashing")
        return super().load_overload(sig, _Unrefreshed(target_context))


class _Unrefreshed:
    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def refresh(self) -> None:
        pass
