"""Works out which symbols a Bison file has: their classes, aliases and numbers."""

from dataclasses import dataclass

from general_parsers.theory.grammar import (
    END,
    GrammarError,
    Position,
    Precedence,
    Symbol,
)
from general_parsers.theory.notation import printable
from lrmix.readers.bison.scanner import GrammarToken
from lrmix.readers.bison.source import Declaration, Source, suggestion

Key = tuple[str, str]  # a token's kind and text: 'a', "a" and a are three symbols


@dataclass
class _Entry:
    token: GrammarToken
    is_terminal: bool
    alias: GrammarToken | None = None
    regex: GrammarToken | None = None
    precedence: Precedence | None = None
    value_type: str | None = None
    number: int = -1


def quoted(token: GrammarToken) -> str:
    quote = {"char": "'", "string": '"'}.get(token.kind, "")
    return f"{quote}{printable(token.text)}{quote}"


class SymbolTable:
    """Numbers the terminals, then `$accept`, then the nonterminals, each as they first appear."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._entries: dict[Key, _Entry] = {}
        self._same_as: dict[Key, Key] = {
            ("name", "YYEOF"): ("name", "$end"),
            ("name", "YYerror"): ("name", "error"),
        }
        top = source.alternatives[0].lhs.token.position
        for name in ("$end", "error", "$invalid"):
            self._enter(GrammarToken("name", name, top), is_terminal=True)
        self._enter(GrammarToken("name", "$accept", top), is_terminal=False)
        self._link_aliases()
        self._collect()
        entries = sorted(self._entries.values(), key=lambda entry: not entry.is_terminal)
        for number, entry in enumerate(entries):
            entry.number = number
        self.terminal_count = sum(entry.is_terminal for entry in entries)
        self.symbols = self._symbols(entries)
        self._numbered = entries

    def number(self, token: GrammarToken) -> int:
        entry = self._entries.get(self._key(token))
        if entry is None:
            names = [text for kind, text in self._entries if kind == "name" and text[0] != "$"]
            hint = suggestion(token.text, names)
            raise GrammarError(token.position, f"{token.text} is no token and has no rules{hint}")
        return entry.number

    def _key(self, token: GrammarToken) -> Key:
        key = token[:2]
        while key in self._same_as:
            key = self._same_as[key]
        return key

    def _enter(self, token: GrammarToken, is_terminal: bool) -> _Entry:
        entry = self._entries.setdefault(self._key(token), _Entry(token, is_terminal))
        if entry.is_terminal != is_terminal:
            raise GrammarError(token.position, f"{quoted(token)} is both a token and a rule")
        if entry.token.kind == "string" and token.kind != "string":  # the alias came first
            entry.token = token
        return entry

    def _link_aliases(self) -> None:
        for declaration in self._source.declarations:
            key = self._key(declaration.symbol)
            if declaration.number == 0 and key not in (("name", "$end"), ("name", "error")):
                self._same_as[key] = ("name", "$end")
            if declaration.alias:  # as in Bison, the first token to claim a string keeps it
                self._same_as.setdefault(declaration.alias[:2], declaration.symbol[:2])

    def _collect(self) -> None:
        source = self._source
        mentions = [
            (d.symbol, d.role == "terminal") for d in source.declarations if d.role != "either"
        ]
        for alternative in source.alternatives:
            mentions.append((alternative.lhs.token, False))
            mentions += [(alternative.prec, True)] if alternative.prec else []
            for token, _, _ in alternative.elements:
                if token.kind in ("char", "string") or token[:2] == ("name", "YYUNDEF"):
                    mentions.append((token, True))
        for token, is_terminal in sorted(mentions, key=lambda mention: mention[0].position):
            self._enter(token, is_terminal)
        for declaration in source.declarations:
            if entry := self._entries.get(self._key(declaration.symbol)):
                self._declare(entry, declaration)

    def _declare(self, entry: _Entry, declaration: Declaration) -> None:
        symbol = declaration.symbol
        if declaration.precedence and entry.precedence:
            raise GrammarError(symbol.position, f"{quoted(symbol)} already has a precedence")
        if declaration.regex and self._key(symbol) in (("name", "$end"), ("name", "error")):
            message = f"{quoted(symbol)} stands for no text, so it can have no regular expression"
            raise GrammarError(declaration.regex.position, message)
        entry.precedence = entry.precedence or declaration.precedence
        entry.regex = entry.regex or declaration.regex
        entry.value_type = declaration.value_type or entry.value_type
        if declaration.alias and self._key(declaration.alias) == self._key(symbol):
            entry.alias = entry.alias or declaration.alias

    def _symbols(self, entries: list[_Entry]) -> list[Symbol]:
        """Return the symbols, with names and aliases that each stand for one terminal.

        Identifiers choose first, then literals, then aliases.
        """
        taken = {e.token.text for e in entries if e.is_terminal and e.token.kind == "name"}
        names = []
        for entry in entries:
            name = entry.token.text
            if entry.token.kind != "name":
                while name in taken:
                    name = quoted(entry.token._replace(text=name))
                taken.add(name)
            names.append(name)
        symbols = []
        for entry, name in zip(entries, names, strict=True):
            others = [entry.alias.text] if entry.alias else []
            if entry.number == END:
                others += [d.symbol.text for d in self._source.declarations if d.number == 0]
            aliases = tuple(other for other in dict.fromkeys(others) if other not in taken)
            taken.update(aliases)
            is_literal = entry.token.kind != "name" and name == entry.token.text
            position = entry.token.position
            symbols.append(
                Symbol(name, position, aliases, is_literal, entry.precedence, entry.value_type)
            )
        return symbols

    def literal(self, terminal: int) -> GrammarToken | None:
        """The terminal's own text, or else its alias."""
        entry = self._numbered[terminal]
        return entry.token if entry.token.kind != "name" else entry.alias

    def regex(self, terminal: int) -> GrammarToken | None:
        """The first regex that the terminal is declared with."""
        return self._numbered[terminal].regex

    def add_nonterminal(self, name: str, position: Position, value_type: str | None) -> int:
        self.symbols.append(Symbol(name, position, value_type=value_type))
        return len(self.symbols) - 1
