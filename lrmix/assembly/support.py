"""Reads the fixed support code, `general_parsers.runtime`, so that it can be copied."""

import ast
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from inspect import getsource
from itertools import pairwise
from typing import NamedTuple

from lrmix.assembly.names import globals_of

PACKAGE = "general_parsers.runtime."

Import = tuple[str, str]  # (module, name); the name is "" for `import module`


class SupportModule(NamedTuple):
    name: str
    idea: str  # the first line of its docstring
    imports: tuple[Import, ...]
    needs: tuple[str, ...]  # other support modules
    body: str
    defines: frozenset[str]
    mentions: frozenset[str]


@dataclass(eq=False)
class SupportDefinition:
    """A top-level statement of a support module, with the blank lines and comments above it."""

    module: SupportModule
    text: str
    defines: frozenset[str]
    mentions: frozenset[str]


def survey_support(name: str) -> SupportModule:
    source = getsource(import_module(name))
    tree = ast.parse(source)
    lines = source.split("\n")
    imports: list[Import] = []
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
            case ast.If(ast.Name("TYPE_CHECKING"), [ast.ImportFrom(), *_]):
                pass
            case _:
                continue
        del lines[statement.lineno - 1 : statement.end_lineno]
    body = "\n".join(lines).strip() + "\n"
    idea = (ast.get_docstring(tree) or name).partition("\n")[0]
    return SupportModule(name, idea, tuple(imports), tuple(needs[::-1]), body, *globals_of(body))


def definitions_in(
    module: SupportModule, body: str, left_out: Collection[str]
) -> Iterator[SupportDefinition]:
    """`body` is the module's, perhaps renamed. The methods named in `left_out` are dropped."""
    lines, start = body.split("\n"), 0
    for statement in ast.parse(body).body:
        kept = set(range(start, start := statement.end_lineno or 0))
        members = statement.body if isinstance(statement, ast.ClassDef) else []
        for before, member in pairwise(members):
            if isinstance(member, ast.FunctionDef) and member.name in left_out:
                kept -= {*range(before.end_lineno or 0, member.end_lineno or 0)}
        text = "\n".join(lines[number] for number in sorted(kept))
        defines, mentions = globals_of(text)
        # A statement such as `f.attribute = 1` belongs with the definition of `f`.
        changed = re.findall(r"\w+", lines[statement.lineno - 1])[:1]
        quoted = re.findall(r'(?:: |-> )"([^"]+)"', text)  # annotations
        mentions |= {word for annotation in quoted for word in re.findall(r"\w+", annotation)}
        yield SupportDefinition(module, text, defines or frozenset(changed), mentions)


def reachable(
    definitions: list[SupportDefinition], roots: Iterable[str]
) -> list[SupportDefinition]:
    """Those that the names in `roots` lead to, in their order."""
    names, found = set(roots), set[SupportDefinition]()
    while new := [d for d in definitions if d not in found and not d.defines.isdisjoint(names)]:
        found.update(new)
        names.update(*(definition.mentions for definition in new))
    return [definition for definition in definitions if definition in found]


def import_lines(imports: Iterable[Import], renaming: dict[str, str]) -> list[str]:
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
