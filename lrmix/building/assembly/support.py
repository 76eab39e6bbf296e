"""Reads the fixed support code, `general_parsers.runtime`, so that it can be copied."""

import ast
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from inspect import getsource
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from lrmix.building.assembly.names import globals_of, rename_globals

PACKAGE = "general_parsers.runtime."

Import = tuple[str, str]  # (module, name); the name is "" for `import module`
Statement = tuple[str, frozenset[str], frozenset[str]]  # its text, and what it defines and uses


class SupportModule(NamedTuple):
    name: str
    idea: str  # the first line of its docstring
    imports: tuple[Import, ...]
    needs: tuple[str, ...]  # other support modules
    body: str
    defines: frozenset[str]
    mentions: frozenset[str]
    methods: frozenset[str]
    statements: tuple[Statement, ...]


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
    classes = (statement for statement in tree.body if isinstance(statement, ast.ClassDef))
    methods = frozenset(m.name for c in classes for m in c.body if isinstance(m, ast.FunctionDef))
    facts = (*globals_of(body), methods, tuple(_statements(body, ())))
    return SupportModule(name, idea, tuple(imports), tuple(needs[::-1]), body, *facts)


def definitions_in(
    module: SupportModule, renaming: Mapping[str, str], left_out: Collection[str]
) -> list[SupportDefinition]:
    """The module's statements after `renaming`, without the methods named in `left_out`."""
    statements: Iterable[Statement] = module.statements
    if not (module.mentions.isdisjoint(renaming) and module.methods.isdisjoint(left_out)):
        statements = _statements(rename_globals(module.body, renaming), left_out)
    return [SupportDefinition(module, *statement) for statement in statements]


def _statements(body: str, left_out: Collection[str]) -> Iterator[Statement]:
    lines, start = body.split("\n"), 0
    for statement in ast.parse(body).body:
        kept = set(range(start, start := statement.end_lineno or 0))
        members = statement.body if isinstance(statement, ast.ClassDef) else []
        for before, member in list(pairwise(members)):
            if isinstance(member, ast.FunctionDef) and member.name in left_out:
                kept -= {*range(before.end_lineno or 0, member.end_lineno or 0)}
                members.remove(member)
        defines, mentions = globals_of(statement)
        mentions = mentions.union(*(globals_of(t).mentioned for t in _quoted_types(statement)))
        # A statement such as `f.attribute = 1` belongs with the definition of `f`.
        names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
        defines = defines or frozenset([min(names, key=attrgetter("lineno", "col_offset")).id])
        yield "\n".join(lines[number] for number in sorted(kept)), defines, mentions


def _quoted_types(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        match getattr(node, "annotation", None) or getattr(node, "returns", None):
            case ast.Constant(str(text)):
                yield text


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
