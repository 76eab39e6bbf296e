"""Reads the rules of a parser from its docstrings, and checks them."""

import re
import sys
from contextlib import suppress
from types import FunctionType, MethodType
from typing import Any, NamedTuple

from general_parsers.runtime.ply.specification import ParserSpecification, arity
from lrmix.imports import import_whole
from lrmix.ply.remembered import Remark
from lrmix.ply.sources import redefinitions

Level = tuple[int, str]  # of precedence, with the associativity
NO_PRECEDENCE: Level = 0, "right"
_NAME = r"[a-zA-Z0-9_-]+$"


class WrittenRule(NamedTuple):
    lhs: str
    rhs: tuple[str, ...]
    function: str
    offset: int  # its line in the docstring, from 1
    line: int  # decides reduce/reduce conflicts
    precedence: Level


class Productions:
    """The grammar of a specification. It is of no use if `is_faulty`."""

    def __init__(self, specification: ParserSpecification) -> None:
        self.entries = entries = specification.entries
        self.remarks: list[Remark] = []
        self.rules: list[WrittenRule] = []
        self.terminals = dict.fromkeys(["error", *self._tokens(entries.get("tokens"))])
        self.precedence = self._levels(entries.get("precedence") or ())
        self._named_by_prec: set[str] = set()
        self._check_functions(specification)
        for name, text, line, _ in specification.described:
            self._read(name, text, line)
        self.start: Any = specification.start or (self.rules[0].lhs if self.rules else None)
        if not self.is_faulty:
            self._check_symbols()

    @property
    def is_faulty(self) -> bool:
        return any(severity == "error" for severity, *_ in self.remarks)

    def remark(self, severity: str, about: str | WrittenRule, text: str) -> None:
        name, offset = (about, 0) if isinstance(about, str) else (about.function, about.offset)
        self.remarks.append((severity, name, offset, text))

    def _tokens(self, tokens: Any) -> list[str]:
        if not (tokens and isinstance(tokens, list | tuple)) or not all(map(_is_text, tokens)):
            self.remark("error", "tokens", "`tokens` must be a list or tuple of the tokens' names")
            return []
        if "error" in tokens:
            self.remark("error", "tokens", "`error` is a reserved name, and cannot be in `tokens`")
        return sorted(map("".join, tokens))

    def _levels(self, table: Any) -> dict[str, Level]:
        levels: dict[str, Level] = {}
        for level, row in enumerate(table if isinstance(table, list | tuple) else [None], 1):
            if not (isinstance(row, list | tuple) and len(row) > 1 and all(map(_is_text, row))):
                wanted = "a list of tuples such as ('left', 'PLUS', 'MINUS')"
                self.remark("error", "precedence", f"`precedence` must be {wanted}")
            elif row[0] not in ("left", "right", "nonassoc"):
                text = f"{row[0]!r} is not 'left', 'right' or 'nonassoc', so its row has no effect"
                self.remark("warning", "precedence", text)
            else:
                for name in row[1:]:
                    if name in levels:
                        self.remark("warning", "precedence", f"{name!r} has a precedence already")
                    levels.setdefault(name, (level, row[0]))
        return levels

    def _check_functions(self, specification: ParserSpecification) -> None:
        if not (handler := specification.on_error):
            self.remark("warning", "tokens", "there is no p_error function")
        elif not isinstance(handler, FunctionType | MethodType) or arity(handler) != 1:
            self.remark("error", "p_error", "p_error must be a function that takes the token")
        for name, text, _, count in specification.described:
            if count != 1:
                self.remark("error", name, f"{name} must take one argument, the production")
            elif not text and sys.flags.optimize < 2:
                self.remark("warning", name, f"{name} has no docstring, so it is no rule")
        if not any(text.strip() for _, text, _, _ in specification.described):
            text = "there is no rule: write rules in the docstrings of functions named p_..."
            if sys.flags.optimize > 1:
                text = "-OO removes the rules' docstrings, and lrmix loads no table file: use -O"
            self.remark("error", "tokens", text)
        for name, message in redefinitions(specification.functions):
            self.remark("warning", name, message)

    def _read(self, function: str, docstring: str, line: int) -> None:
        """Add the rules in a function's docstring."""
        lhs = None
        for offset, text in enumerate(docstring.splitlines(), 1):
            match text.split():
                case []:
                    continue
                case ["|", *words] if lhs:
                    pass
                case [name, ":" | "::=", *words] if name != "|":
                    lhs = name
                case _:
                    wanted = "`name : symbols`, or `| symbols` after that"
                    self.remarks.append(("error", function, offset, f"expected {wanted}"))
                    return
            try:
                rhs, precedence = self._right_side(lhs, words)
                self.rules.append(
                    WrittenRule(lhs, rhs, function, offset, line + offset, precedence)
                )
            except ValueError as fault:
                self.remarks.append(("error", function, offset, str(fault)))

    def _right_side(self, lhs: str, words: list[str]) -> tuple[tuple[str, ...], Level]:
        """Return a rule's symbols and precedence, or raise `ValueError` with a message."""
        if not re.match(_NAME, lhs):
            raise ValueError(f"{lhs!r} is no name for a rule")
        symbols = [*map(self._symbol, words)]
        if "%prec" not in symbols:
            last = next((name for name in reversed(symbols) if name in self.terminals), "")
            return tuple(symbols), self.precedence.get(last, NO_PRECEDENCE)
        if symbols.index("%prec") != len(symbols) - 2:
            raise ValueError("%prec and one name after it must be the end of the rule")
        if symbols[-1] not in self.precedence:
            raise ValueError(f"{symbols[-1]!r} is not in `precedence`")
        self._named_by_prec.add(symbols[-1])
        return tuple(symbols[:-2]), self.precedence[symbols[-1]]

    def _symbol(self, word: str) -> str:
        if word == "%prec" or re.match(_NAME, word):
            return word
        literal = word[1] if re.fullmatch(r"('|\")(?!\1)[^\\]\1", word) else None
        if not literal and word[0] in "'\"":
            with suppress(SyntaxError, ValueError):
                literal = import_whole("ast").literal_eval(word)
        if not isinstance(literal, str) or len(literal) > 1:
            hint = ": give each alternative a line of its own" * (word == "|")
            raise ValueError(f"{word} is neither a name nor one character in quotes{hint}")
        self.terminals[literal] = None
        return literal

    def _check_symbols(self) -> None:
        """Remark on symbols that are undefined, unused or of two kinds, and on repeated rules."""
        defined = {rule.lhs for rule in self.rules}
        seen: set[tuple[str, tuple[str, ...]]] = set()
        for rule in self.rules:
            if rule.lhs in self.terminals:
                self.remark("error", rule, f"{rule.lhs!r} is a token, so it can have no rule")
            if (rule.lhs, rule.rhs) in seen:
                self.remark("error", rule, f"`{rule.lhs} : {' '.join(rule.rhs)}` is written twice")
            seen.add((rule.lhs, rule.rhs))
            for name in rule.rhs:
                if name not in defined and name not in self.terminals:
                    self.remark("error", rule, f"{name!r} is neither in `tokens` nor has it a rule")
        if not isinstance(self.start, str) or self.start not in defined:
            self.remark("error", "start", f"the start symbol {self.start!r} has no rule")
        for name in self.precedence:
            if name not in self.terminals and name not in self._named_by_prec:
                self.remark("error", "precedence", f"{name!r} is neither a token nor after a %prec")
        used = {name for rule in self.rules for name in rule.rhs}
        for name in self.terminals:
            if name not in used and name != "error":
                self.remark("warning", "tokens", f"the token {name!r} is in no rule")


def _is_text(value: object) -> bool:
    return isinstance(value, str)
