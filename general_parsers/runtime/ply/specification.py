"""Finds the rules of a lexer or parser in a module, a class or an instance, in PLY's order.

A specification has a `key`, which holds all that its tables depend on and no line number.
"""

import marshal
import sys
from collections.abc import Callable
from functools import lru_cache
from types import FunctionType, MethodType
from typing import Any

SETTINGS = frozenset({"tokens", "literals", "states", "precedence", "start"})


def entries_of(owner: Any, prefix: str) -> dict[str, Any]:
    """Return the settings of `owner`, and its attributes whose names start with `prefix`.

    Without an owner they are the variables of the code that has called this function's caller.
    """
    if owner:
        found = {name: getattr(owner, name) for name in _relevant(tuple(dir(owner)), prefix)}
        home = sys.modules.get(getattr(owner, "__module__", ""), owner)
        return found | {"__file__": getattr(owner, "__file__", getattr(home, "__file__", None))}
    frame = sys._getframe(2)
    scope = {**frame.f_globals, **frame.f_locals}
    found = {name: scope[name] for name in _relevant(tuple(scope), prefix)}
    return found | {"__file__": frame.f_code.co_filename}


@lru_cache(maxsize=64)  # some programs make a lexer for each text
def _relevant(names: tuple[str, ...], prefix: str) -> list[str]:
    return [name for name in names if name[:2] == prefix or name in SETTINGS]


def regex_of(function: Any) -> Any:
    return getattr(function, "regex", function.__doc__)


def first_line(function: Any) -> int:
    return function.__code__.co_firstlineno if hasattr(function, "__code__") else 0


def arity(function: Any) -> int | None:
    """Return how many arguments a function or bound method takes, or None for anything else."""
    code = getattr(function, "__code__", None)
    return code and code.co_argcount - isinstance(function, MethodType)


def in_any_order(tokens: Any) -> Any:
    """Return token names in one order, since programs often make the list from a set."""
    return sorted(tokens, key=str) if isinstance(tokens, list | tuple) else repr(tokens)


class LexerSpecification:
    """The `t_` names of a specification: functions by line, then strings, longest first."""

    def __init__(self, entries: dict[str, Any], flags: int, is_checked: bool) -> None:
        """Without `is_checked`, the rules and the types of their tokens are taken on trust."""
        self.entries, self.flags, self.is_checked = entries, int(flags), is_checked
        ranked: list[tuple[int, int, int, str, Any]] = []
        arities = []
        self.functions: dict[str, Callable[[Any], Any]] = {}
        for name, value in entries.items():
            if name[:2] != "t_":
                continue
            if callable(value):
                self.functions[name] = value
                # Some programs make a lexer for each text, and a method is slow to look into.
                function = value.__func__ if (is_method := type(value) is MethodType) else value
                code = getattr(function, "__code__", None)
                arities.append(code and code.co_argcount - is_method)
                line = code.co_firstlineno if code else 0
                ranked.append((0, line, len(ranked), name, regex_of(function)))
            else:
                length = len(value) if isinstance(value, str) else 0
                ranked.append((1, -length, len(ranked), name, value))
        self.texts = {rule[3]: rule[4] for rule in sorted(ranked)}
        # Of two names for one state's `ignore`, `error` or `eof`, the later wins.
        self.roles = [rule[3] for rule in ranked if rule[3].endswith(("_ignore", "_error", "_eof"))]
        settings = in_any_order(entries.get("tokens")), entries.get("states")
        literals = in_any_order(entries.get("literals") or "")
        facts = self.texts, self.roles, arities, settings, literals, self.flags, is_checked
        try:  # far quicker than `repr`; in this version of the format, equal data has equal bytes
            self.key: bytes | str = marshal.dumps(facts, 2)
        except ValueError:  # there is an object of the user's own class
            self.key = repr(facts)


class ParserSpecification:
    """The `p_` functions of a specification, in the order of their lines."""

    def __init__(self, entries: dict[str, Any], start: Any, method: str) -> None:
        """`described` gets the name, docstring, line and number of arguments of each function."""
        self.entries, self.method = entries, method
        self.start = entries.get("start") if start is None else start
        self.on_error = entries.get("p_error")
        found = [
            (getattr(value, "co_firstlineno", first_line(value)), f"{value.__module__}'", name)
            for name, value in entries.items()
            if name[:2] == "p_" and name != "p_error"
            if isinstance(value, FunctionType | MethodType)
        ]
        found.sort()
        self.functions: dict[str, Any] = {name: entries[name] for _, _, name in found}
        self.lines = {name: line for line, _, name in found}
        # The rule on the earlier line wins a reduce/reduce conflict, even from another file. So
        # lines count, but only where docstrings overlap: the gaps between them are closed here.
        self.described: list[tuple[str, str, int, int | None]] = []
        reach = closed = 0
        for line, _, name in found:
            # Whether a docstring keeps its indentation depends on the version of Python.
            lines = [*map(str.strip, (entries[name].__doc__ or "").splitlines())]
            closed += max(line - reach, 0)
            reach = max(reach, line + len(lines))
            self.described.append((name, "\n".join(lines), line - closed, arity(entries[name])))
        settings = in_any_order(entries.get("tokens")), entries.get("precedence"), self.start
        handler = bool(self.on_error) and (arity(self.on_error),)
        self.key = repr((self.described, settings, handler, method))
