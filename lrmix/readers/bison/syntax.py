"""Parses a Bison file into its declarations and rules, as they are written."""

from typing import Literal

from general_parsers.theory.grammar import INITIAL, GrammarError, Precedence
from general_parsers.theory.notation import printable
from lrmix.readers.bison.scanner import GrammarToken, Scanner
from lrmix.readers.bison.settings import DIRECTIVES
from lrmix.readers.bison.source import (
    Alternative,
    Declaration,
    Element,
    LexerRule,
    Role,
    Setting,
    Source,
    suggestion,
)

_SYMBOLS = ("name", "char", "string")
_OLD_SPELLINGS = {
    "term": "token", "0": "token", "binary": "nonassoc", "2": "nonassoc", "<": "left",
    ">": "right", "=": "prec", "nondeterministic-parser": "glr-parser",
}  # fmt: skip
_ASSOCIATIVITIES: dict[str, Literal["left", "right", "nonassoc", "precedence"]] = {
    "left": "left", "right": "right", "nonassoc": "nonassoc", "precedence": "precedence",
}  # fmt: skip
_IN_RULES = ("prec", "empty", "dprec", "merge", "expect", "expect-rr")
_OF_FLEX = {
    "option": "leave it out; lines are always counted, and /regex/i ignores case",
    "top": "write %{ ... %}",
    **dict.fromkeys(("array", "pointer"), "leave it out; yytext is a str"),
}


def parse(scanner: Scanner) -> Source:
    return _Parser(scanner).file()


class _Parser:
    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner
        self._ahead: list[GrammarToken] = []
        self._source = Source()
        self._levels = 0
        self._modes: GrammarToken | None = None  # in front of the declaration that is being read

    def file(self) -> Source:
        """Parse the whole file: declarations, rules and epilogue."""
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
            elif token.kind in ("modes", "scope", "eof", *["tag"] * bool(source.modes)):
                self._lexer_rules(token)
            elif token[:2] != ("mark", ";"):
                raise _unexpected(token, "a rule such as `name: ...`, or a %declaration")
        if not source.alternatives:
            raise GrammarError(token.position, "the grammar has no rules")
        return source

    def _peek(self, distance: int = 0) -> GrammarToken:
        while len(self._ahead) <= distance:
            self._ahead.append(next(self._scanner))
        return self._ahead[distance]

    def _take(self) -> GrammarToken:
        self._peek()
        return self._ahead.pop(0)

    def _accept(self, *kinds: str) -> GrammarToken | None:
        """Take the next token if it is of one of these kinds, unless it begins a rule."""
        return self._take() if self._peek().kind in kinds and not self._at_rule() else None

    def _accept_mark(self, mark: str) -> GrammarToken | None:
        return self._take() if self._peek()[:2] == ("mark", mark) else None

    def _expect(self, what: str, *kinds: str) -> GrammarToken:
        token = self._accept(*kinds)
        if token is None:
            raise _unexpected(self._peek(), what)
        return token

    def _at_rule(self) -> bool:
        if self._peek().kind != "name":
            return False
        return self._peek(2 if self._peek(1).kind == "label" else 1)[:2] == ("mark", ":")

    def _declaration(self, token: GrammarToken) -> None:
        """Parse what follows the directive `token`, or say why there is no such directive."""
        source, directive = self._source, _directive(token)
        if directive == "token":
            self._symbols("terminal", with_patterns=True)
        elif directive in _ASSOCIATIVITIES:
            self._levels += 1
            self._symbols("terminal", Precedence(self._levels, _ASSOCIATIVITIES[directive]))
        elif directive in ("type", "nterm"):
            self._symbols("either" if directive == "type" else "nonterminal")
        elif directive == "start":
            source.starts += self._several("the name of a rule", "name")
        elif directive == "ignore":
            self._ignore()
        elif directive in ("x", "s"):
            for name in self._several("the name of a lexer mode", "name"):
                if name.text in (INITIAL, *source.modes) or not name.text.isidentifier():
                    raise GrammarError(name.position, f"{name.text} cannot name a new lexer mode")
                source.modes[name.text] = directive == "x"
        elif directive in ("expect", "expect-rr"):
            source.expected[directive] = _number(self._expect("a number", "number"))
        elif directive in ("default-prec", "no-default-prec"):
            source.default_prec = directive == "default-prec"
        elif directive == "language":
            source.language = self._expect('a name such as "python"', "string").text.lower()
        elif directive == "code":
            self._accept("name")
            source.prologues.append(self._expect("code in braces", "code"))
        elif directive == "define":
            variable = self._expect("the name of a variable", "name", "string")
            value = self._accept("name", "string", "code", "number")
            key = printable(variable.text).replace("_", "-") or '""'
            source.settings.append(Setting(key, variable.position, (value,) if value else ()))
        elif directive in DIRECTIVES:
            self._setting(f"%{directive}", token)
        elif directive in _IN_RULES:
            raise GrammarError(token.position, f"%{directive} belongs inside a rule")
        elif directive in _OF_FLEX:
            raise GrammarError(token.position, f"%{directive} is flex's: {_OF_FLEX[directive]}")
        else:
            known = ("token", "type", "nterm", "start", "ignore", "language", "code", "define")
            hint = suggestion(directive, (*known, *_ASSOCIATIVITIES, *_IN_RULES, *DIRECTIVES), "%")
            raise GrammarError(token.position, f"unknown directive %{token.text}{hint}")

    def _several(self, what: str, *kinds: str) -> list[GrammarToken]:
        tokens = [self._expect(what, *kinds)]
        while token := self._accept(*kinds):
            tokens.append(token)
        return tokens

    def _setting(self, name: str, directive: GrammarToken) -> None:
        # In `%printer { } <*> %token A`, what looks like modes is a type.
        kinds = (*_SYMBOLS, "code", "tag", "number", *["modes"] * (not self._source.modes))
        arguments = []
        while token := self._accept(*kinds) or self._accept_mark("="):
            arguments += [token] * (token.kind != "mark")
        self._source.settings.append(Setting(name, directive.position, tuple(arguments)))

    def _symbols(
        self, role: Role, precedence: Precedence | None = None, with_patterns: bool = False
    ) -> None:
        """Parse the symbols of a declaration, each with its type, number, alias and pattern."""
        value_type = None
        while token := self._accept(*_SYMBOLS, "tag"):
            if token.kind == "tag":
                value_type = self._value_type(token)
                continue
            declaration = Declaration(token, role, value_type, precedence)
            if number := self._accept("number"):
                declaration.number = _number(number)
            if with_patterns:
                declaration.alias = self._accept("string") if token.kind != "string" else None
                declaration.regex = self._accept("regex")
                literal = token if token.kind != "name" else declaration.alias
                rule = LexerRule(
                    token, declaration.regex or literal, self._modes, self._accept("code")
                )
                self._source.lexer_rules += [rule] * any(rule[1:])
                if another := self._accept("regex"):
                    message = f"give each pattern a `%token {printable(token.text)}` of its own"
                    raise GrammarError(another.position, message)
            self._source.declarations.append(declaration)

    def _value_type(self, tag: GrammarToken) -> str:
        modes = self._source.modes
        if modes and tag.text.split(",")[0].strip() in (INITIAL, *modes):
            message = f"lexer modes come first, as in `<{tag.text}> %token NAME /regex/`"
            raise GrammarError(tag.position, message)
        return tag.text

    def _ignore(self) -> None:
        kinds = "regex", "string", "char"
        pattern: GrammarToken | None = self._expect("a /regex/ or a literal", *kinds)
        while pattern:
            rule = LexerRule(None, pattern, self._modes, self._accept("code"))
            self._source.lexer_rules.append(rule)
            pattern = self._accept(*kinds)

    def _lexer_rules(self, first: GrammarToken) -> None:
        """`<MODES>` and one declaration, `<MODES>{` and several, or an `<<EOF>>`."""
        self._modes = None if first.kind == "eof" else first
        while True:
            token = first if first.kind == "eof" else self._take()
            if token.kind == "eof":
                action = self._expect("an action after <<EOF>>", "code")
                self._source.lexer_rules.append(LexerRule(None, token, self._modes, action))
            elif token.kind == "directive" and token.text in ("token", "ignore"):
                self._declaration(token)
            else:
                raise _unexpected(token, "%token, %ignore or <<EOF>>")
            if first.kind != "scope" or self._accept_mark("}"):
                break
        self._modes = None

    def _rules(self) -> None:
        lhs = self._element(self._take())
        self._alternative(lhs, self._take())
        while True:
            if bar := self._accept_mark("|"):
                self._alternative(lhs, bar)
            elif not self._accept_mark(";"):
                return

    def _element(self, token: GrammarToken, value_type: str | None = None) -> Element:
        label = self._accept("label")
        return Element(token, label.text if label else None, value_type)

    def _alternative(self, lhs: Element, opener: GrammarToken) -> None:
        """Parse one right side, with its actions and directives such as `%prec`."""
        alternative = Alternative(lhs, opener.position)
        empty = None
        while True:
            if token := self._accept(*_SYMBOLS, "code", "predicate"):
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
                    number = self._expect("a number", "number")
                    setting = Setting(f"%{_directive(token)}", token.position, (number,))
                    self._source.settings.append(setting)
                elif alternative.prec:
                    raise GrammarError(token.position, "a rule can have only one %prec")
                else:
                    alternative.prec = self._expect("a token after %prec", *_SYMBOLS)
            else:
                break
        if empty and not all(element.is_action for element in alternative.elements):
            raise GrammarError(empty.position, "%empty in a rule that is not empty")
        if first := empty or next((element.token for element in alternative.elements), None):
            alternative.position = first.position
        self._source.alternatives.append(alternative)


def _directive(token: GrammarToken) -> str:
    return _OLD_SPELLINGS.get(token.text, token.text.replace("_", "-"))


def _number(token: GrammarToken) -> int:
    return int(token.text, 16 if token.text[:2].lower() == "0x" else 10)


def _unexpected(token: GrammarToken, wanted: str) -> GrammarError:
    found = {
        "end": "the end of the file",
        "code": "code in braces",
        "predicate": "%?{",
        "prologue": "%{",
        "directive": f"%{token.text}",
        "regex": "a regular expression",
        "tag": "a <type>",
        "label": f"[{token.text}]",
    }.get(token.kind, f"'{printable(token.text)}'")
    return GrammarError(token.position, f"expected {wanted}, found {found}")
