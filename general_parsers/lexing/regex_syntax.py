"""Regexes as the syntax trees of `re`: how a text becomes one, and how one is written again.

A tree is a sequence of items, each an operator with its argument.
"""

import builtins
import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import FunctionType, SimpleNamespace
from typing import Any

from general_parsers.lexing.unicode_classes import ranges_of

# `re` has no public syntax tree. Lark relies on these modules too.
syntax: Any = import_module("re._parser")
compiler: Any = import_module("re._compiler")

Item = tuple[Any, Any]

CHARACTERS = (syntax.LITERAL, syntax.NOT_LITERAL, syntax.ANY, syntax.IN)
REPEATS = (syntax.MAX_REPEAT, syntax.MIN_REPEAT, syntax.POSSESSIVE_REPEAT)
LOOKAROUNDS = (syntax.ASSERT, syntax.ASSERT_NOT)

_SUFFIXES = dict(zip(REPEATS, ("", "?", "+"), strict=True))
_COUNTS = {(0, syntax.MAXREPEAT): "*", (1, syntax.MAXREPEAT): "+", (0, 1): "?"}
_LETTERS = {re.ASCII: "a", re.IGNORECASE: "i", re.MULTILINE: "m", re.DOTALL: "s", re.UNICODE: "u"}
_SYMBOLS = {
    **{syntax.parse(text)[0]: text for text in [r".", r"^", r"$", r"\A", r"\Z", r"\b", r"\B"]},
    **{syntax.parse(text)[0][1][0]: text for text in [r"\d", r"\D", r"\s", r"\S", r"\w", r"\W"]},
    (syntax.NEGATE, None): "^",
    (syntax.FAILURE, ()): "(?!)",
}


def _escape_or_class(plain: Any, is_in_set: bool, source: Any, escape: str, *rest: Any) -> Any:
    """Return the item for an escape. `source` is `re`'s tokenizer, which stands just past it."""
    if escape not in (r"\p", r"\P") or source.next is None:
        return plain(source, escape, *rest)
    name = source.getuntil("}", "class name") if source.match("{") else source.get()
    is_negated = (escape == r"\P") != name.startswith("^")
    members = [(syntax.RANGE, ends) for ends in ranges_of(name.removeprefix("^"), is_negated)]
    # In a set, `re` takes one member from an escape.
    return syntax.IN, [(syntax.IN, members)] if is_in_set else members


def _set_members(items: list[Item]) -> list[Item]:
    """Return the members of a set once each, with those of its classes among them."""
    groups = (item[1] if item[0] is syntax.IN else [item] for item in items)
    return [*dict.fromkeys(member for group in groups for member in group)]


def _own_parser() -> Callable[[str, int], Any]:
    r"""Return a copy of `re`'s parser that knows `\p{L}`, and does not warn of `[[` in a set.

    A filter would stop the warnings too, but filters belong to the whole process.
    """

    def quiet_import(name: str, *rest: Any) -> Any:
        silent = SimpleNamespace(warn=lambda *_, **__: None)
        return silent if name == "warnings" else __import__(name, *rest)

    names = vars(syntax) | {"__builtins__": vars(builtins) | {"__import__": quiet_import}}
    for name, value in vars(syntax).items():
        if isinstance(value, FunctionType):
            names[name] = FunctionType(value.__code__, names, name, value.__defaults__)
    names["_escape"] = partial(_escape_or_class, names["_escape"], False)
    names["_class_escape"] = partial(_escape_or_class, names["_class_escape"], True)
    names["_uniq"] = _set_members
    parser: Callable[[str, int], Any] = names["parse"]
    return parser


parse = _own_parser()


def written(items: Any) -> str:
    """A regex with this tree. It is not for verbose mode, and `re` does not warn of it."""
    return "".join([_written_item(*item) for item in items])


def with_flags(items: Any, added: int, removed: int = 0) -> list[Item]:
    """The items in a group that changes these flags, if there are any."""
    return [(syntax.SUBPATTERN, (None, added, removed, items))] if added | removed else items


def ungrouped(items: Any) -> list[Item]:
    """A sequence without the groups that set no flags."""
    flat = []
    for operator, argument in items:
        if operator is syntax.SUBPATTERN and not any(argument[1:3]):
            flat += ungrouped(argument[3])
        else:
            flat.append((operator, argument))
    return flat


def group_flags(group: Any, flags: int) -> int:
    """The flags inside a group."""
    _, added, removed, _ = group
    kept = flags & ~syntax.TYPE_FLAGS if added & syntax.TYPE_FLAGS else flags
    return int((kept | added) & ~removed)


def _written_item(operator: Any, argument: Any) -> str:
    """Return the text of one item. Groups get names, so that regexes can be joined."""
    if operator is syntax.LITERAL:
        return _escaped(argument)
    if operator is syntax.NOT_LITERAL:
        return f"[^{_escaped(argument)}]"
    if operator is syntax.RANGE:
        return "-".join(map(_escaped, argument))
    if operator is syntax.IN:
        is_category = [kind for kind, _ in argument] == [syntax.CATEGORY]
        return written(argument) if is_category else f"[{written(argument)}]"
    if operator is syntax.BRANCH:
        return f"(?:{'|'.join(map(written, argument[1]))})"
    if operator in REPEATS:
        low, high, body = argument
        count = _COUNTS.get((low, high), f"{{{low},{'' if high == syntax.MAXREPEAT else high}}}")
        is_unit = len(body) == 1 and body[0][0] in (*CHARACTERS, syntax.BRANCH, syntax.SUBPATTERN)
        return (written(body) if is_unit else f"(?:{written(body)})") + count + _SUFFIXES[operator]
    if operator is syntax.SUBPATTERN:
        number, added, removed, body = argument
        changes = f"{_letters(added)}-{_letters(removed)}".rstrip("-")
        return f"(?P<g{number}>{written(body)})" if number else f"(?{changes}:{written(body)})"
    if operator is syntax.ATOMIC_GROUP:
        return f"(?>{written(argument)})"
    if operator in LOOKAROUNDS:
        direction, body = argument
        return f"(?{'<' * (direction < 0)}{'=!'[operator is syntax.ASSERT_NOT]}{written(body)})"
    if operator is syntax.GROUPREF:
        return f"(?P=g{argument})"
    if operator is syntax.GROUPREF_EXISTS:
        number, then, otherwise = argument
        return f"(?({number}){written(then)}|{written(otherwise or ())})"
    return _SYMBOLS[operator, argument]


def _escaped(code: int) -> str:
    character = chr(code)
    if not character.isprintable():
        return repr(character)[1:-1]
    return character if character in " #" else re.escape(character)


def _letters(flags: int) -> str:
    return "".join(letter for flag, letter in _LETTERS.items() if flags & flag)
