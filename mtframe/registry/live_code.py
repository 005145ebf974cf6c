"""The digest of a class that a notebook defined. It has no file, so it is known by its code and all that reads."""

import hashlib
import marshal
import pickle
import types
import uuid
from typing import Any

from mtframe.native.reading import names_in


def live_digest(cls: type) -> str:
    return hashlib.sha256(repr(_Reader(cls.__module__).read(cls)).encode()).hexdigest()


class _Reader:
    def __init__(self, module: str) -> None:
        self._module = module
        self._seen: set[int] = set()

    def read(self, value: Any) -> Any:
        """Plain values whose repr changes whenever this one does."""
        value = _unwrapped(value)
        if isinstance(value, bool | int | float | str | bytes | None):
            return value
        if isinstance(value, types.ModuleType):
            return value.__name__
        if isinstance(value, type | types.FunctionType):
            return self._definition(value)
        if isinstance(value, set | frozenset):
            return sorted(repr(self.read(each)) for each in value)
        if id(value) in self._seen:
            return "as before"
        if isinstance(value, dict | list | tuple):
            self._seen.add(id(value))
            members = [self.read(each) for each in (value.items() if isinstance(value, dict) else value)]
            self._seen.remove(id(value))
            return members
        return [self.read(type(value)), _content(value)]

    def _definition(self, value: Any) -> Any:
        if value.__module__ != self._module or id(value) in self._seen:
            return value.__module__, value.__qualname__
        self._seen.add(id(value))
        if isinstance(value, type):
            members = {
                name: member
                for name, member in vars(value).items()
                if isinstance(member, types.FunctionType) or not _is_bookkeeping(name, member)
            }
            return self.read([value.__bases__, members])
        code = value.__code__
        scope = {name: value.__globals__[name] for name in names_in(code) if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return _bytecode(code), self.read([value.__defaults__, value.__kwdefaults__, cells, scope])


def _unwrapped(value: Any) -> Any:
    """A method, property, kernel or cached function stands for the function in it."""
    if isinstance(value, type | types.ModuleType):
        return value
    for inner in ("__func__", "fget", "py_func", "__wrapped__"):
        if isinstance(getattr(value, inner, None), types.FunctionType):
            return getattr(value, inner)
    return value


def _is_bookkeeping(name: str, member: Any) -> bool:
    return name.startswith(("__", "_abc_")) or isinstance(member, types.MemberDescriptorType)


def _bytecode(code: types.CodeType) -> Any:
    """Without its place, since a notebook's cell has another name each time that it runs."""
    constants = [
        _bytecode(each) if isinstance(each, types.CodeType) else _constant(each) for each in code.co_consts
    ]
    return code.co_code, code.co_names, constants


def _constant(value: Any) -> Any:
    return sorted(map(repr, value)) if isinstance(value, frozenset) else marshal.dumps(value, 2)


def _content(value: Any) -> str:
    try:
        return hashlib.sha256(pickle.dumps(value)).hexdigest()
    except Exception:
        # Nothing tells whether it has changed, so no cached step will be taken for it.
        return uuid.uuid4().hex
