"""Reads the fixed support code, `general_parsers.runtime`, so that it can be copied."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from inspect import getsource

from lrmix.assembly.names import globals_of

PACKAGE = "general_parsers.runtime."


@dataclass(frozen=True)
class SupportModule:
    name: str
    idea: str  # the first line of its docstring
    imports: tuple[tuple[str, str], ...]  # (module, name); the name is "" for `import module`
    needs: tuple[str, ...]  # other support modules
    body: str
    defines: frozenset[str]
    mentions: frozenset[str]


def support_modules(wanted: Iterable[str]) -> list[SupportModule]:
    """The modules and all that they need, each after those that it needs."""
    found: dict[str, SupportModule] = {}

    def add(name: str) -> None:
        if name not in found:
            for needed in _read(name).needs:
                add(needed)
            found[name] = _read(name)

    for name in wanted:
        add(name)
    return list(found.values())


@cache
def _read(name: str) -> SupportModule:
    source = getsource(import_module(name))
    tree = ast.parse(source)
    lines = source.split("\n")
    imports: list[tuple[str, str]] = []
    needs = []
    for statement in reversed(tree.body):
        match statement:
            case ast.ImportFrom(str(module)) if module.startswith(PACKAGE):
                needs.append(module)
            case ast.ImportFrom(str(module), names):
                imports += [(module, alias.name) for alias in names]
            case ast.Import(names):
                imports += [(alias.name, "") for alias in names]
            case ast.Expr(ast.Constant(str())) | ast.Assign([ast.Name("__all__")]):
                pass
            case _:
                continue
        del lines[statement.lineno - 1 : statement.end_lineno]
    body = "\n".join(lines).strip() + "\n"
    idea = (ast.get_docstring(tree) or name).partition("\n")[0]
    return SupportModule(name, idea, tuple(imports), tuple(needs[::-1]), body, *globals_of(body))


def import_lines(imports: Iterable[tuple[str, str]], renaming: dict[str, str]) -> list[str]:
    """One line for each module, in the usual order."""

    def aliased(name: str) -> str:
        return f"{name} as {renaming[name]}" if name in renaming else name

    names: dict[str, list[str]] = {}
    lines = []
    for module, name in sorted(set(imports)):
        if name:
            names.setdefault(module, []).append(aliased(name))
        else:
            lines.append(f"import {aliased(module)}")
    return lines + [f"from {module} import {', '.join(some)}" for module, some in names.items()]
