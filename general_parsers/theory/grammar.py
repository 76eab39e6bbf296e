"""A grammar as the general parsers see it: numbered symbols, rules, and what each rule computes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from general_parsers.theory.basics import END as END
from general_parsers.theory.basics import ERROR as ERROR
from general_parsers.theory.basics import INVALID as INVALID
from general_parsers.theory.basics import GrammarError as GrammarError
from general_parsers.theory.basics import Position as Position
from specializer.annotations import Snippet
from specializer.lazy import cached_property

INITIAL = "INITIAL"  # the mode in which the lexer starts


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
class TokenAction:
    """Code that runs on a match. It takes the cursor and the environment, and gives a token."""

    snippet: Snippet
    kinds: frozenset[int]  # of the tokens that it may give
    sets_value: bool
    looks_up_kind: bool  # it computes a token's name


@dataclass(frozen=True)
class Pattern:
    """A regex or literal that matches a terminal, or ignored text."""

    terminal: int | None  # None for text that is only ever ignored
    name: str
    text: str
    is_literal: bool
    position: Position
    flags: str = ""
    priority: int = 0
    ignored: bool = False
    modes: tuple[str, ...] = (INITIAL,)  # in which it is tried
    action: TokenAction | None = None


class Lexing(NamedTuple):
    """How the patterns are applied."""

    contextual: bool = False  # only the terminals that the parser's state accepts are tried
    always_accept: tuple[str, ...] = ()  # terminals that a postlexer must see in every state
    regex_flags: int = 0
    modes: tuple[str, ...] = (INITIAL,)  # flex's start conditions
    end_actions: tuple[tuple[str, TokenAction], ...] = ()  # for the end of the text, by mode
    lark_tokens: bool = False  # tokens are of Lark's class, and `cursor.lines` counts their lines
    spanned: frozenset[int] = frozenset()  # terminals that give a tree its place, but are not in it
    is_wrapped: bool = False  # the user's code will stand between the lexer and the parser
    includes: bool = False  # an action may splice in another text
    lossless: bool = False  # each token knows where the one before it ends


class Earley(NamedTuple):
    """The options of Lark's Earley parser, whose results the parser is to give."""

    lexer: str = "dynamic"  # or "dynamic_complete", or "basic"
    explicit: bool = False  # all readings stand under `_ambig`, rather than the preferred one
    keeping_all: frozenset[int] = frozenset()  # the rules that keep all their tokens


@dataclass(frozen=True)
class Keep:
    """An action that gives the value of one of the rule's symbols, or None without an index."""

    index: int | None


class Child(NamedTuple):
    index_in_rule: int | None  # None for a placeholder
    spliced: bool = False  # the value is a list of children


@dataclass(frozen=True)
class BuildNode:
    """An action that gives a tree node, or a bare list of children if it has no label."""

    label: str | None
    children: tuple[Child, ...]
    unless_single: bool = False  # an only child stands for the node


@dataclass(frozen=True)
class Code:
    """An action in Python.

    It is given the top `reach` values, then the `locations`, and then perhaps the run.
    """

    snippet: Snippet
    reach: int  # a mid-rule action and `$0` reach below their own rule
    takes_run: bool = False
    steers: frozenset[str] = frozenset()  # the methods of the run that it calls
    locations: tuple[int, ...] = ()  # by depth: 1 is the top of the stack, and 0 is `@$`
    sets_location: bool = False  # its result is a pair: the value and `@$`
    uses_environment: bool = False
    switches_mode: bool = False
    # For a `%?{ }`, the depths of the values that its test reads. A GLR parser runs it at once.
    predicate: frozenset[int] | None = None


Action = Keep | BuildNode | Code


class Tracking(NamedTuple):
    """Which values of a rule come with their place, as (value, start, end)."""

    depths: frozenset[int]  # 1 is the top of the stack
    result: bool


class Parameter(NamedTuple):
    """A `%parse-param`."""

    name: str
    required: bool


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
    tracking: Tracking | None = None

    @property
    def reach(self) -> int:
        """How many values its action needs. They may go below the rule, and below the stack."""
        own = self.action.reach if isinstance(self.action, Code) else 0
        return max(len(self.rhs), own, *(self.tracking.depths if self.tracking else ()))


@dataclass(frozen=True, eq=False)
class Grammar:
    """A grammar with its lexer rules and its code.

    Terminals come first in `symbols`. Rule i is `$accept: starts[i] $end`, with `Keep(0)`.
    """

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
    located: frozenset[int] = frozenset()  # the symbols whose values come with their place
    parameters: tuple[Parameter, ...] = ()
    initial_actions: tuple[Snippet, ...] = ()  # each takes the environment of a new parse
    earley: Earley | None = None

    def is_terminal(self, symbol: int) -> bool:
        return symbol < self.terminal_count

    @cached_property
    def terminal_names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols[: self.terminal_count])

    @cached_property
    def symbol_names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols)

    @cached_property
    def literals(self) -> dict[int | None, str]:
        """The text of each terminal that matches one literal only."""
        texts = {pattern.terminal: pattern.text for pattern in self.patterns}
        varied = {
            p.terminal for p in self.patterns if not p.is_literal or p.text != texts[p.terminal]
        }
        return {terminal: text for terminal, text in texts.items() if terminal not in varied}

    @cached_property
    def is_valueless(self) -> bool:
        """Whether a parser only recognizes."""
        return all(rule.action == Keep(None) for rule in self.rules[len(self.starts) :])

    @cached_property
    def recovers(self) -> bool:
        return any(ERROR in rule.rhs for rule in self.rules)

    @cached_property
    def codes(self) -> tuple[Code, ...]:
        return tuple(rule.action for rule in self.rules if isinstance(rule.action, Code))

    @cached_property
    def token_actions(self) -> tuple[TokenAction, ...]:
        on_match = (pattern.action for pattern in self.patterns if pattern.action)
        return (*on_match, *(action for _, action in self.lexing.end_actions))

    @cached_property
    def reads_on_demand(self) -> bool:
        """Whether the grammar's code could tell when a token is read."""
        return bool(self.codes or self.token_actions)

    @property
    def needs_environment(self) -> bool:
        """Whether the rules' actions share something, whatever the lexer does."""
        shares = any(code.uses_environment for code in self.codes)
        return shares or bool(self.parameters or self.initial_actions)

    @property
    def snippets(self) -> tuple[Snippet, ...]:
        """All code of the grammar but its prologue and epilogue."""
        actions: tuple[Code | TokenAction, ...] = (*self.codes, *self.token_actions)
        return (*(action.snippet for action in actions), *self.initial_actions)

    def with_snippets(self, change: Callable[[Snippet], Snippet]) -> "Grammar":
        """The grammar with `change` applied to each of its `snippets`."""

        def changed(action: Any) -> Any:
            has_code = isinstance(action, Code | TokenAction)
            return replace(action, snippet=change(action.snippet)) if has_code else action

        at_end = tuple((mode, changed(action)) for mode, action in self.lexing.end_actions)
        return replace(
            self,
            rules=tuple(replace(rule, action=changed(rule.action)) for rule in self.rules),
            patterns=tuple(replace(each, action=changed(each.action)) for each in self.patterns),
            lexing=self.lexing._replace(end_actions=at_end),
            initial_actions=tuple(map(change, self.initial_actions)),
        )
