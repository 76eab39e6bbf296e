"""The declarations and rules of a Bison file, as they are written."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal, NamedTuple

from general_parsers.theory.grammar import Position, Precedence
from lrmix.readers.bison.scanner import GrammarToken

Role = Literal["terminal", "nonterminal", "either"]


@dataclass
class Declaration:
    symbol: GrammarToken
    role: Role
    value_type: str | None = None
    precedence: Precedence | None = None
    number: int | None = None
    alias: GrammarToken | None = None
    regex: GrammarToken | None = None


class LexerRule(NamedTuple):
    """A `%token` or `%ignore` that says what to match, or an `<<EOF>>`."""

    symbol: GrammarToken | None  # None if it gives no token
    pattern: GrammarToken | None  # None if the symbol's other declarations give it
    modes: GrammarToken | None
    action: GrammarToken | None


class Element(NamedTuple):
    """A symbol or an action in a rule."""

    token: GrammarToken
    label: str | None = None
    value_type: str | None = None

    @property
    def is_action(self) -> bool:
        return self.token.kind in ("code", "predicate")


@dataclass
class Alternative:
    lhs: Element
    position: Position
    elements: list[Element] = field(default_factory=list)
    prec: GrammarToken | None = None
    dprec: int = 0
    merge: GrammarToken | None = None


class Setting(NamedTuple):
    """A directive that shapes no rule, or a `%define`."""

    name: str  # a directive's begins with %
    position: Position
    arguments: tuple[GrammarToken, ...]

    @property
    def value(self) -> str:
        return self.arguments[0].text.strip().lower() if self.arguments else ""


@dataclass
class Source:
    declarations: list[Declaration] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    starts: list[GrammarToken] = field(default_factory=list)
    lexer_rules: list[LexerRule] = field(default_factory=list)
    modes: dict[str, bool] = field(default_factory=dict)  # whether each is exclusive
    settings: list[Setting] = field(default_factory=list)
    prologues: list[GrammarToken] = field(default_factory=list)
    epilogue: GrammarToken | None = None
    language: str = "c"
    expected: dict[str, int] = field(default_factory=dict)  # by directive
    default_prec: bool = True

    def blocks(self, *directives: str) -> list[GrammarToken]:
        """The code in braces after these directives."""
        given = (s.arguments for s in self.settings if s.name in directives)
        return [token for arguments in given for token in arguments if token.kind == "code"]


def suggestion(name: str, known: Iterable[str], prefix: str = "") -> str:
    """The end of a message about an unknown name."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    return f"; did you mean {prefix}{by_lower_case[nearest[0]]}?" if nearest else ""
