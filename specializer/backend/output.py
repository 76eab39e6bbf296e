"""What the back end hands over: code, together with the facts about it.

Whoever lays that code out needs to know what it defines, what it uses and where its lines come
from. These facts are taken from the syntax trees, so that nobody has to search the text for them.
"""

import ast
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

GAP = "\n\n\n"  # between two definitions


class Listing(NamedTuple):
    """Text with a line map: the origin of each line that has one. Lines count from 0."""

    text: str
    origins: Mapping[int, Any] = {}


def concatenated(pieces: Iterable[Listing | str], between: str = "") -> Listing:
    """Return what `between.join(pieces)` would, with the pieces' origins at their new lines."""
    texts: list[str] = []
    origins: dict[int, Any] = {}
    start = 0
    for piece in pieces:
        text, own = (piece, {}) if isinstance(piece, str) else piece
        texts.append(text)
        origins |= {start + line: origin for line, origin in own.items()}
        start += text.count("\n") + between.count("\n")
    return Listing(between.join(texts), origins)


class Import(NamedTuple):
    """`from module import name as alias`, or `import module as alias` if there is no name."""

    module: str
    name: str
    alias: str

    @property
    def package(self) -> str:
        return self.module.partition(".")[0]

    def __str__(self) -> str:
        line = f"from {self.module} import {self.name}" if self.name else f"import {self.module}"
        return line if self.alias == (self.name or self.module) else f"{line} as {self.alias}"


def in_usual_order(imports: Iterable[Import]) -> tuple[Import, ...]:
    return tuple(sorted(imports, key=lambda each: (bool(each.name), str(each))))


class Mentions(NamedTuple):
    """What a piece of code refers to."""

    names: frozenset[str] = frozenset()  # globals and built-ins
    on_import: frozenset[str] = frozenset()  # those of them that it reads as the module loads
    attributes: frozenset[str] = frozenset()  # of any object


class GlobalDefinition(NamedTuple):
    """A top-level statement of a residual module, with the comments above it."""

    name: str
    listing: Listing
    uses: Mentions = Mentions()
    traced: Mapping[int, Any] = {}  # a second line map, to the subject program
    remarks: Mapping[int, Any] = {}  # those that stand above a line of code


def uses_in(tree: ast.stmt, is_global: Callable[[str], bool]) -> Mentions:
    """Return what a top-level statement refers to. Annotations in quotes count."""
    attributes: set[str] = set()
    if type(tree) is ast.FunctionDef:
        given = tree.args
        parameters = [part for part in ast.iter_child_nodes(given) if type(part) is ast.arg]
        early = _names_in([*given.defaults, *given.kw_defaults], attributes)
        late = _names_in([tree], attributes) - {parameter.arg for parameter in parameters}
    elif isinstance(tree, ast.Assign | ast.AnnAssign):
        early, late = _names_in([tree.value, getattr(tree, "annotation", None)], attributes), set()
    else:
        early, late = _names_in([tree], attributes), set()
    on_import = frozenset(filter(is_global, early))
    return Mentions(on_import.union(filter(is_global, late)), on_import, frozenset(attributes))


def _names_in(nodes: list[Any], attributes: set[str]) -> set[str]:
    """Return the names in `nodes`, and add to `attributes`. It is faster than `ast.walk`."""
    names = set()
    for node in nodes:  # grows
        kind = type(node)
        if kind is ast.Name:
            names.add(node.id)
        elif kind is ast.Attribute:
            attributes.add(node.attr)
            nodes.append(node.value)
        elif kind is list:
            nodes += node
        elif kind is not ast.Constant and isinstance(node, ast.AST):
            nodes += vars(node).values()
            if kind in (ast.arg, ast.FunctionDef, ast.AnnAssign):
                names.update(_quoted_names(node))
    return names


def _quoted_names(node: ast.AST) -> Iterator[str]:
    match getattr(node, "annotation", None) or getattr(node, "returns", None):
        case ast.Constant(str(text)):
            yield from names_in_type(text)


@lru_cache(maxsize=1024)
def names_in_type(annotation: str) -> frozenset[str]:
    """Return the names in the text of a type. One that a user has written may be no Python."""
    try:
        return frozenset(_names_in([ast.parse(annotation, mode="eval")], set()))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return frozenset()


def needed_by(
    roots: Iterable[GlobalDefinition], others: list[GlobalDefinition]
) -> list[GlobalDefinition]:
    """Return those of `others` that the `roots` use, directly or not, in their order."""
    names = set[str]().union(*(root.uses.names for root in roots))
    while more := {n for each in others if each.name in names for n in each.uses.names} - names:
        names |= more
    return [each for each in others if each.name in names]
