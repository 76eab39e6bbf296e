"""Break a statement that is too long: astor spells it in pieces, and lines end at brackets.

astor predates some of today's syntax. So the lines are parsed again, and a statement that does not
survive stays as it was.
"""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from itertools import pairwise
from typing import Any

from specializer.backend.portable import with_plain_literals

WIDTH = 100

_INDENT = "    "
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
# A line may begin with one of these. The loosest come first.
_OPERATORS = (
    *({"for", "async for"}, {"if", "else"}, {"or"}, {"and"}),
    {"==", "!=", "<", "<=", ">", ">=", "in", "not in", "is", "is not"},
    *({"|"}, {"^"}, {"&"}, {"<<", ">>"}, {"+", "-"}, {"*", "/", "//", "%", "@"}),
)
_LEAD = re.compile(r"(return|if|elif|while|in|([-+*/%&|^@]|//|\*\*|<<|>>)?=)")


@dataclass(eq=False, repr=False)
class _Group:
    opening: str
    items: list[Item]
    closing: str = ""

    def __str__(self) -> str:
        return self.opening + _text(self.items) + self.closing


Item = str | _Group


@lru_cache(maxsize=1024)
def wrapped(line: str) -> Sequence[str]:
    """One line of `ast.unparse` as several."""
    code = line.lstrip()
    margin, is_elif = line[: len(line) - len(code)], code.startswith("elif ")
    ending = " pass" if code.endswith(":") else ""
    try:
        tree = ast.parse(code[2 * is_elif :] + ending).body[0]
        items = _items(tree)
        items[0] = "elif " if is_elif else items[0]
        lines = _statement(items, margin)
        again = ast.parse("\n".join(lines).lstrip()[2 * is_elif :] + ending).body[0]
        return lines if ast.dump(again) == ast.dump(tree) else [line]
    # astor fails on newer syntax in many ways, and a clause such as `case` does not parse alone.
    except Exception:
        return [line]


def _import_astor() -> Any:
    """Import astor without the warning that Python 3.12 and 3.13 give when it gets `ast.Num`.

    Warning filters belong to the whole process. So the one module that asks for that name is given
    a `getattr` that does not find it, as on Python 3.14.
    """
    name = "astor.op_util"
    package = None if name in sys.modules else find_spec("astor")
    spec = package and PathFinder.find_spec(name, package.submodule_search_locations)
    if spec and spec.loader:
        module = module_from_spec(spec)
        vars(module)["getattr"] = lambda owner, key, default: vars(owner).get(key, default)
        spec.loader.exec_module(module)
        module = sys.modules.setdefault(name, module)
        vars(import_module("astor")).setdefault("op_util", module)
    return import_module("astor")


@cache
def _generator() -> Any:
    astor = _import_astor()

    def visit_constant(self: Any, node: ast.Constant) -> None:
        is_number = type(node.value) in (int, float, complex)
        is_tight = is_number and self.get__pp(node) >= astor.op_util.Precedence.highest
        self.write(f"({ast.unparse(node)})" if is_tight else ast.unparse(node))

    # astor's own methods for constants use classes that newer Pythons warn about.
    return type("Generator", (astor.SourceGenerator,), {"visit_Constant": visit_constant})


def _items(tree: ast.stmt) -> list[Item]:
    generator = _generator()(_INDENT)
    generator.visit(with_plain_literals(tree))
    pieces = [piece for piece in generator.result if piece]
    pieces = pieces[next(i for i, piece in enumerate(pieces) if piece.strip()) :]
    open_groups = [_Group("", [])]
    for piece in pieces:
        if piece.startswith("\n"):
            break
        if piece in _CLOSING:
            open_groups.pop().closing = piece
        elif piece[-1] in _OPENING:
            group = _Group(piece, [])
            open_groups[-1].items.append(group)
            open_groups.append(group)
        else:
            open_groups[-1].items.append(piece)
    return open_groups[0].items


def _text(items: list[Item]) -> str:
    return "".join(map(str, items))


def _statement(items: list[Item], margin: str) -> list[str]:
    """Return a statement's lines.

    An expression with operators outside any bracket gets parentheses.
    """
    leads = [i for i, x in enumerate(items) if isinstance(x, str) and _LEAD.fullmatch(x.strip())]
    assigning = [i for i in leads if str(items[i]).strip() not in ("if", "in")]
    if leads and (assigning or leads[0] == 0):
        start, end = (assigning[-1] if assigning else 0) + 1, len(items) - (items[-1] == ":")
        value = items[start:end]
        if len(_split(value)) > 1:
            items = [*items[:start], _Group("(", value, ")"), *items[end:]]
        if assigning and len(margin + _text(items[:start])) > WIDTH - 4:
            items = [_Group("(", items[: start - 1], ")"), *items[start - 1 :]]
    return _broken(items, margin)


def _broken(items: list[Item], margin: str) -> list[str]:
    """Open the longest bracket."""
    groups = [i for i, item in enumerate(items) if isinstance(item, _Group) and item.items]
    if not groups:
        return [margin + _text(items).strip()]
    index = max(reversed(groups), key=lambda i: len(str(items[i])))
    group = items[index]
    assert isinstance(group, _Group)
    return [
        *_fitted([*items[:index], group.opening], margin),
        *_filled(group.items, margin + _INDENT),
        *_fitted([group.closing, *items[index + 1 :]], margin),
    ]


def _fitted(items: list[Item], margin: str) -> list[str]:
    line = (margin + _text(items).strip()).rstrip()
    return [line] if len(line) <= WIDTH else _broken(items, margin)


def _filled(items: list[Item], margin: str) -> list[str]:
    """The inside of a bracket, with as much on each line as fits."""
    parts = _split(items)
    if len(parts) == 1:
        return _fitted(items, margin)
    lines: list[str] = []
    is_open = False
    for part in parts:
        text = _text(part).strip()
        if is_open and len(lines[-1]) + 1 + len(text) <= WIDTH:
            lines[-1] += f" {text}"
        else:
            is_open = len(margin + text) <= WIDTH
            lines += [margin + text] if is_open else _filled(part, margin)
    return lines


def _split(items: list[Item]) -> list[list[Item]]:
    """Cut the items after the commas, or else before the loosest operators."""
    words = [item.strip() if isinstance(item, str) else "" for item in items]
    cuts = [i + 1 for i, word in enumerate(words[:-1]) if word == ","]
    spaced = [(i, words[i]) for i, item in enumerate(items) if i and str(item).startswith(" ")]
    for operators in _OPERATORS:
        cuts = cuts or [i for i, word in spaced if word in operators]
    return [items[start:end] for start, end in pairwise([0, *cuts, len(items)])]
