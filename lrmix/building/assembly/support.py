"""Reads the fixed support code, `general_parsers.runtime`, so that it can be copied."""

import ast
from collections.abc import Iterable, Iterator
from importlib import import_module
from inspect import getsource
from operator import attrgetter
from typing import Any, NamedTuple

from lrmix.building.assembly.names import globals_of

PACKAGE = "general_parsers.runtime."
CLASS_HEAD = "class {}:\n"  # before a member, so that it can be parsed on its own

Import = tuple[str, str]  # (module, name); the name is "" for `import module`

# What a fragment is.
CODE = "code"
CLASS = "class"  # the head of one, with its docstring
ALIAS = "alias"  # of a type
ABSTRACT = "abstract"  # a method that is only there for mypy

_ANNOTATED = {ast.arg: "annotation", ast.AnnAssign: "annotation", ast.FunctionDef: "returns"}


class Fragment(NamedTuple):
    """A top-level statement or a member of a class, with the blank lines and comments above it."""

    text: str
    owner: str  # the class of a member, or else ""
    role: str
    defines: frozenset[str]
    names: frozenset[str]  # the globals that it needs to run
    types: frozenset[str]  # those in its annotations
    attributes: frozenset[str]  # of any object
    tested: frozenset[str]  # the variables and attributes in its tests

    @property
    def source(self) -> str:
        return CLASS_HEAD.format(self.owner) + self.text if self.owner else self.text

    def rewritten(self, source: str) -> "Fragment":
        """Return this fragment with a new `source`."""
        return self._replace(text=source.partition("\n")[2] if self.owner else source)

    def cut_to(self, source: str) -> "Fragment":
        """Return this fragment with what folding has left of its `source`, and of its uses."""
        types, nodes = _without_annotations(ast.parse(source), self.role)
        return self.rewritten(source)._replace(
            names=self.names & _names_read(nodes), types=types, attributes=_attributes_in(nodes)
        )


class SupportModule(NamedTuple):
    name: str
    idea: str  # the first line of its docstring
    imports: tuple[Import, ...]
    needs: tuple[str, ...]  # other support modules
    defines: frozenset[str]
    mentions: frozenset[str]
    fragments: tuple[tuple[Any, ...], ...]  # each has the fields of a `Fragment`, for `marshal`


def survey_support(name: str) -> SupportModule:
    """Return the module of this name, cut into its imports and its fragments."""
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
    fragments = tuple(map(tuple, _fragments(body)))
    return SupportModule(
        name, idea, tuple(imports), tuple(needs[::-1]), *globals_of(body), fragments
    )


def _fragments(body: str) -> Iterator[Fragment]:
    lines, position = body.split("\n"), 0

    def up_to(line: int | None) -> str:
        nonlocal position
        return "\n".join(lines[position : (position := line or 0)])

    for statement in ast.parse(body).body:
        if not isinstance(statement, ast.ClassDef):
            yield _fragment(up_to(statement.end_lineno), "", statement)
            continue
        has_docstring = ast.get_docstring(statement) is not None
        assert has_docstring, f"{statement.name} needs a docstring: it may lose all of its members"
        docstring, *members = statement.body
        statement.body = [docstring]
        yield _fragment(up_to(docstring.end_lineno), "", statement)
        for member in members:
            yield _fragment(up_to(member.end_lineno), statement.name, member)


def _fragment(text: str, owner: str, statement: ast.stmt) -> Fragment:
    """Return a statement's text with the facts about it. The tree loses its annotations."""
    role = _role(statement, owner)
    types, nodes = _without_annotations(statement, role)
    defines, mentioned = globals_of(statement)
    if not (defines or owner):  # a statement such as `f.attribute = 1` belongs with `f`
        variables = (node for node in nodes if isinstance(node, ast.Name))
        defines = frozenset([min(variables, key=attrgetter("lineno", "col_offset")).id])
    tests = [getattr(node, "test", node) for node in nodes if _has_test(node)]
    tested = frozenset(_last_name(node) for test in tests for node in ast.walk(test))
    names = mentioned & _names_read(nodes)
    return Fragment(text, owner, role, defines, names, types, _attributes_in(nodes), tested)


def _without_annotations(tree: ast.AST, role: str) -> tuple[frozenset[str], list[ast.AST]]:
    """Take the annotations out of `tree`. Return the names in them, and the nodes that are left."""
    types: set[str] = set()
    nodes = [tree]
    for node in nodes:  # grows
        if (field := _type_field(node, role)) and (annotation := getattr(node, field)):
            types |= names_in_type(annotation)
            setattr(node, field, ast.Constant(None))
        nodes += ast.iter_child_nodes(node)
    return frozenset(types), nodes


def _role(statement: ast.stmt, owner: str) -> str:
    match statement:
        case ast.ClassDef():
            return CLASS
        case ast.FunctionDef(body=[*before, ast.Raise(ast.Name("NotImplementedError"))]):
            return ABSTRACT if len(before) == (ast.get_docstring(statement) is not None) else CODE
        case ast.Assign([ast.Name(name)], ast.Subscript() | ast.BinOp() | ast.Name()) if not owner:
            return ALIAS if name[0].isupper() and not name.isupper() else CODE
    return CODE


def _type_field(node: ast.AST, role: str) -> str | None:
    is_alias = role == ALIAS and type(node) is ast.Assign
    return "value" if is_alias else _ANNOTATED.get(type(node))


def annotations_in(tree: ast.AST, role: str = CODE) -> Iterator[ast.expr]:
    """Yield the types in `tree`. If its `role` is that of an alias, its value is one."""
    for node in ast.walk(tree):
        if (field := _type_field(node, role)) and (annotation := getattr(node, field)):
            yield annotation


def names_in_type(annotation: ast.AST) -> set[str]:
    names = set()
    for node in ast.walk(annotation):
        if isinstance(node, ast.Name):
            names.add(node.id)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names |= names_in_type(ast.parse(node.value))
    return names


def _names_read(nodes: list[ast.AST]) -> set[str]:
    return {node.id for node in nodes if type(node) is ast.Name and type(node.ctx) is ast.Load}


def _has_test(node: ast.AST) -> bool:
    return hasattr(node, "test") or isinstance(node, ast.BoolOp)


def _last_name(node: ast.AST) -> str:
    return getattr(node, "attr", "") or getattr(node, "id", "")


def _attributes_in(nodes: list[ast.AST]) -> frozenset[str]:
    names = {node.attr for node in nodes if type(node) is ast.Attribute}
    for call in (node for node in nodes if type(node) is ast.Call):
        match call:
            case ast.Call(ast.Name("getattr" | "hasattr"), [_, ast.Constant(str(name)), *_]):
                names.add(name)
    return frozenset(names)


def import_lines(imports: Iterable[Import], renaming: dict[str, str]) -> list[str]:
    """Return one line for each module, in the usual order."""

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
