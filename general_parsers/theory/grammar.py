"""A grammar as the general parsers see it: numbered symbols, rules, and what each rule computes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from specializer.annotations import Snippet

# Every grammar starts with these three terminals.
END = 0  # the end of the input
ERROR = 1  # Yacc's `error`
INVALID = 2  # text that no terminal matches; it is in no rule


class Position(NamedTuple):
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class GrammarError(Exception):
    """The grammar is at fault."""

    def __init__(self, position: Position, message: str) -> None:
        super().__init__(position, message)
        self.position = position
        self.message = message

    def __str__(self) -> str:
        return f"{self.position}: {self.message}"


class Precedence(NamedTuple):
    level: int
    associativity: Literal["left", "right", "nonassoc", "precedence"]


@dataclass(frozen=True)
class Symbol:
    name: str  # as users meet it: an identifier, or a literal's text without the quotes
    position: Position
    aliases: tuple[str, ...] = ()  # further kinds that `parse_tokens` takes for this terminal
    quoted: bool = False  # the name is a literal's text
    precedence: Precedence | None = None
    value_type: str | None = None


@dataclass(frozen=True)
class Pattern:
    """How a terminal, or ignored text, is spelled."""

    terminal: int | None  # None for text that is only ever ignored
    name: str
    text: str
    is_literal: bool
    position: Position
    flags: str = ""
    priority: int = 0
    ignored: bool = False


class Lexing(NamedTuple):
    """How the patterns are applied."""

    contextual: bool = False  # only the terminals that the parser's state accepts are tried
    always_accept: tuple[str, ...] = ()  # terminals that a postlexer must see in every state
    regex_flags: int = 0


@dataclass(frozen=True)
class Keep:
    """The rule's value is that of one of its symbols, or None without an index."""

    index: int | None


class Child(NamedTuple):
    index_in_rule: int | None  # None for a placeholder
    spliced: bool = False  # the value is a list of children


@dataclass(frozen=True)
class Build:
    """The rule's value is a tree node, or a bare list of children when it has no label."""

    label: str | None
    children: tuple[Child, ...]
    unless_single: bool = False  # an only child stands for the node


@dataclass(frozen=True)
class Code:
    """The rule's value comes from Python code, which is given the top `reach` values."""

    snippet: Snippet
    reach: int  # a mid-rule action reaches below its own, empty, rule
    takes_run: bool = False  # the run follows the values, for `yyerrok`


Action = Keep | Build | Code


@dataclass(frozen=True, eq=False)
class Rule:
    number: int
    lhs: int
    rhs: tuple[int, ...]
    action: Action
    position: Position
    precedence: Precedence | None = None
    priority: int = 0  # the higher wins a reduce/reduce conflict
    dprec: int = 0  # of two parses of one phrase, the higher wins; 0 if the rule has no `%dprec`
    merge: str | None = None  # the function that `%merge` names, which joins two such parses


@dataclass(frozen=True, eq=False)
class Grammar:
    """Terminals come first in `symbols`. Rule i is `$accept: starts[i] $end`, with `Keep(0)`."""

    symbols: tuple[Symbol, ...]
    terminal_count: int
    rules: tuple[Rule, ...]
    starts: tuple[int, ...]
    patterns: tuple[Pattern, ...] = ()
    dialect: Literal["bison", "lark"] = "bison"
    prologue: str = ""
    epilogue: str = ""
    # The globals of every snippet, for running actions without specializing.
    namespace: dict[str, object] = field(default_factory=dict, repr=False)
    lexing: Lexing = field(default_factory=Lexing)
    glr: bool = False  # the file says `%glr-parser`
    push: bool = False  # it asks for a push parser, by `%define api.push-pull`

    def is_terminal(self, symbol: int) -> bool:
        return symbol < self.terminal_count

    @cached_property
    def terminal_names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols[: self.terminal_count])

    @cached_property
    def literals(self) -> dict[int | None, str]:
        """The text of each terminal that is spelled in one way only."""
        return {pattern.terminal: pattern.text for pattern in self.patterns if pattern.is_literal}

    @cached_property
    def is_valueless(self) -> bool:
        """Whether a parser only recognizes."""
        return all(rule.action == Keep(None) for rule in self.rules[len(self.starts) :])

    @cached_property
    def recovers(self) -> bool:
        return any(ERROR in rule.rhs for rule in self.rules)
