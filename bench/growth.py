"""Grammars of extreme shapes, each in any size, with a sentence of each."""

from collections.abc import Callable
from typing import NamedTuple

_WORDS = '%ignore " "\n%%\n'


class Shape(NamedTuple):
    grammar: Callable[[int], str]
    sentence: Callable[[int], str]
    size: int  # the smaller one that is measured


def _levels(count: int) -> str:
    rules = (f'e{n}: e{n} "o{n}" e{n + 1} | e{n + 1};\n' for n in range(count))
    return f"{_WORDS}{''.join(rules)}e{count}: 'x' | '(' e0 ')';"


def _levels_with_actions(count: int) -> str:
    rules = _levels(count).replace(" | e", " { $$ = $1, $3 } | e")
    return f'%language "python"\n{rules}'


def _declared_levels(count: int) -> str:
    levels = "".join(f'%left "o{n}"\n' for n in range(count))
    return f"{levels}{_WORDS}e: 'x'" + "".join(f' | e "o{n}" e' for n in range(count)) + ";"


def _unit_chain(count: int) -> str:
    rules = "".join(f"e{n}: e{n + 1};\n" for n in range(count))
    return f"{_WORDS}{rules}e{count}: 'x' | '(' e0 ')';"


def _keywords(count: int) -> str:
    choices = " | ".join(f"\"k{n}\" NAME ';'" for n in range(count))
    return f"%token NAME /[a-z][a-z0-9]*/\n{_WORDS}all: one | all one;\none: {choices};"


def _nested(count: int) -> str:
    rules = "".join(f"e{n}: '(' e{n + 1} ')' | 'x';\n" for n in range(count))
    return f"{_WORDS}{rules}e{count}: 'x';"


def _left_corners(count: int) -> str:
    return "%%\n" + "".join(f"e{n}: e{n + 1} 'a';\n" for n in range(count)) + f"e{count}: 'x';"


def _options(count: int) -> str:
    rules = "".join(f'p{n}: %empty | "k{n}";\n' for n in range(count))
    return f"{_WORDS}s: {' '.join(f'p{n}' for n in range(count))};\n{rules}"


SHAPES = {
    "precedence levels as rules": Shape(_levels, lambda n: f"x o0 ( x o{n - 1} x ) o1 x", 75),
    "the same with actions": Shape(_levels_with_actions, lambda n: f"x o{n - 1} x o0 x", 75),
    "precedence levels by %left": Shape(_declared_levels, lambda n: f"x o0 x o{n - 1} x", 75),
    "a chain of unit rules": Shape(_unit_chain, lambda n: "((x))", 500),
    "statements with a keyword each": Shape(_keywords, lambda n: f"k0 a; k{n - 1} b;", 500),
    "one long rule": Shape(lambda n: "%%\ns: " + "'a' " * n + ";", lambda n: "a" * n, 500),
    "nested rules": Shape(_nested, lambda n: "(" * n + "x" + ")" * n, 250),
    "rules that begin with the next": Shape(_left_corners, lambda n: "x" + "a" * n, 250),
    "optional parts in a row": Shape(_options, lambda n: f"k1 k{n - 1}", 75),
}
