"""Describes the installed mtframe's modules, commands, plugins and routes as plain data.

It runs on any release, so that a later version can be held to what an earlier one offered.
"""

import ast
import importlib
import inspect
from pathlib import Path

import typer

import mtframe

PUBLIC = ("mtframe.testing", "mtframe.kit", "mtframe.formats", "mtframe.contracts")


def modules():
    """The public names that each module defines. Outside PUBLIC, only the module itself is promised."""
    root = Path(mtframe.__file__).parent
    described = {"mtframe": {name: _described(getattr(mtframe, name)) for name in mtframe.__all__}}
    for path in sorted(root.rglob("*.py")):
        name = ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__")
        if name in ("mtframe", "mtframe.__main__") or "templates" in path.parts:
            continue
        module = importlib.import_module(name)
        names = [*_defined_in(path), *getattr(module, "__all__", ())] if name.startswith(PUBLIC) else []
        described[name] = {each: _described(getattr(module, each)) for each in names}
    return described


def parameters(function):
    """Such as ["path", "encoding=", "*", "jobs="], where = marks a default. None if it has no signature."""
    try:
        signature = inspect.signature(getattr(function, "py_func", function))
    except (TypeError, ValueError):
        return None
    spelt = []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in spelt):
            spelt.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        spelt.append(stars + each.name + "=" * (each.default is not each.empty))
    return spelt


def commands():
    """For each command, its arguments in order and its flags."""
    from mtframe.cli.app import app

    return dict(_commands("mtframe", typer.main.get_command(app)))


def _defined_in(path):
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            parts = [part for target in targets for part in ast.walk(target)]
            names = [part.id for part in parts if isinstance(part, ast.Name) and type(part.ctx) is ast.Store]
        else:
            names = []
        yield from (name for name in names if not name.startswith("_") and name != "log")


def _described(value):
    """The parameters of the value, under "", and those of each of a class's own members."""
    if not inspect.isclass(value):
        is_function = inspect.isfunction(getattr(value, "py_func", value))
        return {"": parameters(value) if is_function else None}
    if not value.__module__.startswith("mtframe"):
        return {"": None}
    members = {name: getattr(value, name) for name in vars(value) if not name.startswith("_")}
    return {"": parameters(value)} | {
        name: parameters(member) if inspect.isroutine(member) else None for name, member in members.items()
    }


def _commands(name, command):
    described = {"arguments": [], "flags": {}}
    for each in command.params:
        facts = {"required": each.required, "repeats": each.multiple or each.nargs == -1}
        if each.param_type_name == "argument":
            described["arguments"].append(facts)
        else:
            described["flags"] |= dict.fromkeys(each.opts, facts | {"switch": each.is_flag})
    yield name, described
    if hasattr(command, "list_commands"):
        context = typer.Context(command)
        for each in command.list_commands(context):
            yield from _commands(f"{name} {each}", command.get_command(context, each))
