"""A static value of a general parser, in a few words that are the same in every run."""

from dataclasses import fields, is_dataclass
from itertools import islice
from typing import Any

from general_parsers.theory.automaton import Lookahead, Reduce, Shift, State
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.item_sets import ItemSet, known
from general_parsers.theory.notation import show_rule, show_symbol
from specializer.core.syntax import Const, Function, Var
from specializer.generating.values import Closure, Collapsed

MOST_PARTS = 6
LONGEST_TEXT = 60
DYNAMIC = "\N{MATHEMATICAL LEFT ANGLE BRACKET}dynamic\N{MATHEMATICAL RIGHT ANGLE BRACKET}"


def state_in(value: Any) -> State | None:
    """The automaton's state that `value` is, or that it stands for in the paper's figures."""
    if type(value) is ItemSet:
        return known(value) if value.items and value.theory.given.states else None
    return value if type(value) is State else None


def describe(value: Any, grammar: Grammar, depth: int = 2) -> str | None:
    """None for a function, or an object of which there is nothing short to say."""

    def part(inner: Any) -> str:
        return (describe(inner, grammar, depth - 1) if depth else None) or "…"

    def joined(parts: Any) -> str:
        shown = [*islice(parts, MOST_PARTS + 1)]
        return ", ".join(shown[:MOST_PARTS] + ["…"] * (len(shown) > MOST_PARTS))

    match value:
        case Var() | Function() | Collapsed() | Const():
            return DYNAMIC
        case State() | ItemSet() if state := state_in(value):
            return f"state {state.number}"
        case Rule():
            return f"rule {value.number} ({show_rule(grammar, value)})"
        case Shift(terminal):
            return f"shift {show_symbol(grammar, terminal)}"
        case Reduce(rule):
            return f"reduce by {describe(rule, grammar)}"
        case Lookahead(position, cases):
            terminals = joined(show_symbol(grammar, terminal) for terminal in cases)
            return f"a test for {terminals}" + f", in token {position + 1}" * bool(position)
        case None | int() | float() | str() | bytes():
            text = repr(value)
            return text[:LONGEST_TEXT] + "…" * (len(text) > LONGEST_TEXT)
        case tuple() if hasattr(value, "_fields"):
            names = value._fields
        case tuple():
            return f"({joined(map(part, value))}{',' * (len(value) == 1)})"
        case list():
            return f"[{joined(map(part, value))}]"
        case dict():
            return "{" + joined(f"{part(key)}: {part(each)}" for key, each in value.items()) + "}"
        case _ if is_dataclass(value) and type(value) is not Closure:
            names = [field.name for field in fields(value)]
        case _:
            return None
    if len(names) > MOST_PARTS:
        return None
    return f"{type(value).__name__}({joined(f'{n}={part(getattr(value, n))}' for n in names)})"
