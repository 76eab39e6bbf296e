"""Parses a Bison file into its declarations and rules, as they are written."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal, NamedTuple

from general_parsers.theory.grammar import GrammarError, Position, Precedence
from general_parsers.theory.notation import printable
from lrmix.readers.bison.scanner import Scanner, Token

_SYMBOLS = ("name", "char", "string")
_OLD_SPELLINGS = {
    "term": "token", "0": "token", "binary": "nonassoc", "2": "nonassoc", "<": "left",
    ">": "right", "=": "prec", "nondeterministic-parser": "glr-parser",
}  # fmt: skip
_ASSOCIATIVITIES: dict[str, Literal["left", "right", "nonassoc", "precedence"]] = {
    "left": "left", "right": "right", "nonassoc": "nonassoc", "precedence": "precedence",
}  # fmt: skip
_LR_TYPES = {"lalr": "lalr", "ielr": "ielr", "canonical-lr": "lr"}
# These concern only Bison's own output.
_PASSED_OVER = (
    "debug", "defines", "destructor", "error-verbose", "file-prefix", "fixed-output-files",
    "header", "ident", "initial-action", "lex-param", "locations", "name-prefix",
    "no-lines", "output", "param", "parse-param", "printer",
    "pure-parser", "require", "skeleton", "token-table", "union", "verbose", "yacc",
)  # fmt: skip
_IN_RULES = ("prec", "empty", "dprec", "merge", "expect", "expect-rr")


@dataclass
class Declaration:
    symbol: Token
    role: Literal["terminal", "nonterminal", "either"]
    value_type: str | None = None
    precedence: Precedence | None = None
    number: int | None = None
    alias: Token | None = None
    regex: Token | None = None


class Element(NamedTuple):
    """A symbol or an action in a rule."""

    token: Token
    label: str | None = None
    value_type: str | None = None


@dataclass
class Alternative:
    lhs: Element
    position: Position
    elements: list[Element] = field(default_factory=list)
    prec: Token | None = None
    dprec: int = 0
    merge: Token | None = None


@dataclass
class Source:
    declarations: list[Declaration] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    starts: list[Token] = field(default_factory=list)
    ignored: list[Token] = field(default_factory=list)
    prologues: list[Token] = field(default_factory=list)
    epilogue: Token | None = None
    language: str = "c"
    method: str | None = None
    expected: dict[str, int] = field(default_factory=dict)  # by directive
    default_prec: bool = True
    glr: bool = False
    push: bool = False


def suggestion(name: str, known: Iterable[str], prefix: str = "") -> str:
    """The end of a message about an unknown name."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    return f"; did you mean {prefix}{by_lower_case[nearest[0]]}?" if nearest else ""


def parse(scanner: Scanner) -> Source:
    return _Parser(scanner).file()


class _Parser:
    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner
        self._ahead: list[Token] = []
        self._source = Source()
        self._levels = 0

    def file(self) -> Source:
        source = self._source
        in_rules = False  # a file of nothing but rules needs no `%%`
        while (token := self._peek()).kind != "end":
            if self._at_rule():
                self._rules()
                in_rules = True
                continue
            self._take()
            if token.kind == "separator":
                if in_rules:
                    source.epilogue = self._scanner.rest()
                in_rules = True
            elif token.kind == "prologue":
                source.prologues.append(token)
            elif token.kind == "directive":
                self._declaration(token)
            elif token[:2] != ("mark", ";"):
                raise _unexpected(token, "a rule such as `name: ...`, or a %declaration")
        if not source.alternatives:
            raise GrammarError(token.position, "the grammar has no rules")
        return source

    def _peek(self, distance: int = 0) -> Token:
        while len(self._ahead) <= distance:
            self._ahead.append(next(self._scanner))
        return self._ahead[distance]

    def _take(self) -> Token:
        self._peek()
        return self._ahead.pop(0)

    def _accept(self, *kinds: str) -> Token | None:
        """Take the next token if it is of one of these kinds, unless it begins a rule."""
        return self._take() if self._peek().kind in kinds and not self._at_rule() else None

    def _accept_mark(self, mark: str) -> Token | None:
        return self._take() if self._peek()[:2] == ("mark", mark) else None

    def _expect(self, what: str, *kinds: str) -> Token:
        token = self._accept(*kinds)
        if token is None:
            raise _unexpected(self._peek(), what)
        return token

    def _at_rule(self) -> bool:
        if self._peek().kind != "name":
            return False
        return self._peek(2 if self._peek(1).kind == "label" else 1)[:2] == ("mark", ":")

    def _declaration(self, token: Token) -> None:
        source, directive = self._source, _directive(token)
        if directive == "token":
            self._symbols("terminal", spellings=True)
        elif directive in _ASSOCIATIVITIES:
            self._levels += 1
            self._symbols("terminal", Precedence(self._levels, _ASSOCIATIVITIES[directive]))
        elif directive in ("type", "nterm"):
            self._symbols("either" if directive == "type" else "nonterminal")
        elif directive == "start":
            source.starts += self._several("the name of a rule", "name")
        elif directive == "ignore":
            source.ignored += self._several("a /regex/ or a literal", "regex", "string", "char")
        elif directive in ("expect", "expect-rr"):
            source.expected[directive] = _number(self._expect("a number", "number"))
        elif directive in ("default-prec", "no-default-prec"):
            source.default_prec = directive == "default-prec"
        elif directive == "glr-parser":
            source.glr = True
        elif directive == "language":
            source.language = self._expect('a name such as "python"', "string").text.lower()
        elif directive == "code":
            self._accept("name")
            source.prologues.append(self._expect("code in braces", "code"))
        elif directive == "define":
            self._define()
        elif directive in _PASSED_OVER:
            while self._accept(*_SYMBOLS, "code", "tag", "number") or self._accept_mark("="):
                pass
        elif directive in _IN_RULES:
            raise GrammarError(token.position, f"%{directive} belongs inside a rule")
        else:
            known = ("token", "type", "nterm", "start", "ignore", "language", "code", "define")
            hint = suggestion(
                directive, (*known, *_ASSOCIATIVITIES, *_IN_RULES, *_PASSED_OVER), "%"
            )
            raise GrammarError(token.position, f"unknown directive %{token.text}{hint}")

    def _several(self, what: str, *kinds: str) -> list[Token]:
        tokens = [self._expect(what, *kinds)]
        while token := self._accept(*kinds):
            tokens.append(token)
        return tokens

    def _symbols(
        self,
        role: Literal["terminal", "nonterminal", "either"],
        precedence: Precedence | None = None,
        spellings: bool = False,
    ) -> None:
        value_type = None
        while token := self._accept(*_SYMBOLS, "tag"):
            if token.kind == "tag":
                value_type = token.text
                continue
            declaration = Declaration(token, role, value_type, precedence)
            if number := self._accept("number"):
                declaration.number = _number(number)
            if spellings:
                declaration.alias = self._accept("string") if token.kind != "string" else None
                declaration.regex = self._accept("regex")
            self._source.declarations.append(declaration)

    def _define(self) -> None:
        variable = self._expect("the name of a variable", "name", "string")
        value = self._accept("name", "string", "code", "number")
        name = variable.text.replace("_", "-")
        if name == "lr.type":
            self._source.method = _LR_TYPES[_one_of(_LR_TYPES, variable, value)]
        elif name == "api.push-pull":
            self._source.push = _one_of(("pull", "push", "both"), variable, value) != "pull"

    def _rules(self) -> None:
        lhs = self._element(self._take())
        self._alternative(lhs, self._take())
        while True:
            if bar := self._accept_mark("|"):
                self._alternative(lhs, bar)
            elif not self._accept_mark(";"):
                return

    def _element(self, token: Token, value_type: str | None = None) -> Element:
        label = self._accept("label")
        return Element(token, label.text if label else None, value_type)

    def _alternative(self, lhs: Element, opener: Token) -> None:
        alternative = Alternative(lhs, opener.position)
        empty = None
        while True:
            if token := self._accept(*_SYMBOLS, "code"):
                alternative.elements.append(self._element(token))
            elif tag := self._accept("tag"):
                code = self._expect("an action after the type", "code")
                alternative.elements.append(self._element(code, tag.text))
            elif self._accept_mark("="):  # old Yacc puts one before an action
                alternative.elements.append(self._element(self._expect("an action", "code")))
            elif self._peek().kind == "regex":
                message = "a regular expression needs a name: declare `%token NAME /.../`"
                raise GrammarError(self._peek().position, message)
            elif self._peek().kind == "directive" and _directive(self._peek()) in _IN_RULES:
                token = self._take()
                if token.text == "empty":
                    empty = token
                elif token.text == "dprec":
                    alternative.dprec = _number(self._expect("a number after %dprec", "number"))
                elif token.text == "merge":
                    alternative.merge = self._expect("a <function> after %merge", "tag")
                elif _directive(token) != "prec":
                    self._expect("its argument", "number", "tag")
                elif alternative.prec:
                    raise GrammarError(token.position, "a rule can have only one %prec")
                else:
                    alternative.prec = self._expect("a token after %prec", *_SYMBOLS)
            else:
                break
        if empty and any(element.token.kind != "code" for element in alternative.elements):
            raise GrammarError(empty.position, "%empty in a rule that is not empty")
        if first := empty or next((element.token for element in alternative.elements), None):
            alternative.position = first.position
        self._source.alternatives.append(alternative)


def _directive(token: Token) -> str:
    return _OLD_SPELLINGS.get(token.text, token.text.replace("_", "-"))


def _one_of(choices: Iterable[str], variable: Token, value: Token | None) -> str:
    chosen = value.text.strip().lower() if value else ""
    if chosen not in choices:
        message = f"{variable.text} must be one of {', '.join(choices)}"
        raise GrammarError((value or variable).position, message)
    return chosen


def _number(token: Token) -> int:
    return int(token.text, 16 if token.text[:2].lower() == "0x" else 10)


def _unexpected(token: Token, wanted: str) -> GrammarError:
    found = {
        "end": "the end of the file",
        "code": "code in braces",
        "prologue": "%{",
        "directive": f"%{token.text}",
        "regex": "a regular expression",
        "tag": "a <type>",
        "label": f"[{token.text}]",
    }.get(token.kind, f"'{printable(token.text)}'")
    return GrammarError(token.position, f"expected {wanted}, found {found}")
