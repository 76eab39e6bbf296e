"""The lexer of the first tier: Lark's own regexes and callbacks, with less to do for each token."""

import re
import sys
from collections.abc import Callable, Iterator
from copy import copy
from typing import Any

from lark import LexError, Token

from lrmix.lark.compiled import pattern_key
from lrmix.lark.internals import BasicLexer, ContextualLexer, joined_regex, text_and_end
from lrmix.lark.replaying import StandIn
from lrmix.lark.terminals import regexes_stand_alone
from specializer.lazy import cached_property

# A terminal's name, whether it is ignored, whether Lark counts its lines, and its callback.
Lexeme = tuple[str, bool, bool, Callable[[Any], Any] | None]
# What is tried at a character: a regex's `match`, and the lexemes by group. Where the character is
# a token by itself, that is None and the one lexeme.
Choice = tuple[Any, Any]


class Context(dict[Any, Choice]):
    """The terminals that some states can take, with the choice for each character met so far."""

    def __init__(self, terminals: list[Any]) -> None:
        self.terminals = terminals


class TableLexer:
    """A lexer with the interface of Lark's, which try all terminals of a context at each place.

    This one asks Lark for a lexer of just those that may start with the character there. Such
    regexes are small, and most contexts share them, so few have to be compiled.
    """

    def __init__(self, front_end: Any, callbacks: dict[str, Any]) -> None:
        self.front_end, self.rows = front_end, front_end.table[0]
        self.conf = conf = copy(front_end.lexer_conf)
        conf.callbacks, conf.skip_validation = callbacks, True
        self.always = {*conf.ignore, *(conf.postlex.always_accept if conf.postlex else ())}
        self.is_contextual = conf.lexer_type == "contextual"
        self.unknown = Context([])
        self.by_state = [self.unknown] * len(self.rows)
        self.contexts: dict[frozenset[str], Context] = {}
        self.choices: dict[tuple[str, ...], Choice] = {}  # by the names of their terminals
        self.larks_lexers: dict[int, Any] = {}  # by state

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.front_end.exposed_lexer(), name)

    def lex(self, state: Any, parser_state: Any) -> Iterator[Token]:
        """Yield the tokens. Between two, a program may move the lexer or change the stack."""
        by_state, allocate, source = self.by_state, str.__new__, None
        front_end, stacks = self.front_end, parser_state if self.is_contextual else StandIn()
        while not front_end.is_exposed:
            if state.text is not source:
                source, (text, stop) = state.text, text_and_end(state)
            counter = state.line_ctr
            if (start := counter.char_pos) >= stop:
                return
            try:
                match, lexeme = by_state[stacks.state_stack[-1]][text[start]]
            except KeyError:
                match, lexeme = self.choice(stacks.position, text[start])
            if match is None:
                value, end = text[start], start + 1
            elif found := match(text, start, stop):
                value, end, lexeme = found[0], found.end(), lexeme[found.lastgroup]
            else:
                yield from self.larks_lexer(stacks.position).lex(state, parser_state)
                return
            name, is_ignored, has_lines, callback = lexeme
            line, column = counter.line, counter.column
            if has_lines and (newline := counter.newline_char) in value:
                counter.line = line + value.count(newline)
                counter.line_start_pos = start + value.rindex(newline) + 1
            counter.char_pos, counter.column = end, end - counter.line_start_pos + 1
            if is_ignored and callback is None:
                continue
            token = allocate(Token, value)
            token.type, token.value = name, value
            token.start_pos, token.line, token.column = start, line, column
            token.end_pos, token.end_line, token.end_column = end, counter.line, counter.column
            if callback is not None:
                try:
                    token = callback(token)
                except EOFError:  # by which Lark's lexers end
                    return
                if is_ignored:
                    continue
                require_token(token)
            state.last_token = token
            yield token
        yield from front_end.exposed_lexer().lex(state, parser_state)

    def choice(self, state: int, character: Any) -> Choice:
        """Return what is tried at `character` in `state`, and note that for the next time."""
        if (context := self.by_state[state]) is self.unknown:
            names = self.conf.terminals_by_name.keys()
            key = frozenset(
                names & {*self.rows[state], *self.always} if self.is_contextual else names
            )
            if key not in self.contexts:
                self.contexts[key] = Context([t for t in self.conf.terminals if t.name in key])
            context = self.by_state[state] = self.contexts[key]
        if character not in context:
            terminals, firsts = context.terminals, self.firsts
            if firsts and character.isascii():
                # Both cases count, so that a keyword is never parted from a regex that matches it.
                bits = 1 << ord(character.lower()) | 1 << ord(character.upper())
                terminals = [each for each in terminals if firsts[each.name] & bits]
                if len(terminals) == 1 and self.is_just(terminals[0], character):
                    name = terminals[0].name
                    lexeme = self.lexeme(name, character == "\n", self.conf.callbacks)
                    return context.setdefault(character, (None, lexeme))
            context[character] = self.joined(terminals)
        return context[character]

    def is_just(self, terminal: Any, character: str) -> bool:
        return bool(terminal.pattern.type == "str" and terminal.pattern.value == character)

    def joined(self, terminals: list[Any]) -> Choice:
        names = tuple(each.name for each in terminals)
        if names not in self.choices:
            conf = copy(self.conf)
            conf.terminals, conf.re_module = terminals, self.front_end.re_module
            lexer = BasicLexer(conf)
            match = joined_regex(lexer)
            lexemes = {n: self.lexeme(n, n in lexer.newline_types, lexer.callback) for n in names}
            self.choices[names] = match, lexemes
        return self.choices[names]

    def lexeme(self, name: str, has_lines: bool, callbacks: dict[str, Any]) -> Lexeme:
        return sys.intern(str(name)), name in self.conf.ignore, has_lines, callbacks.get(name)

    @cached_property
    def firsts(self) -> dict[str, int]:
        """For each terminal the bits of its first characters. It is empty unless all are known."""
        conf, known, found = self.conf, self.front_end.compiled.regexes, {}
        for terminal in conf.terminals:
            pattern = terminal.pattern
            if pattern.type == "re":
                bits = known.get(pattern_key(pattern), (None, None))[1]
            else:
                first = pattern.value[0]
                ignores_case = "i" in pattern.flags or conf.g_regex_flags & re.IGNORECASE
                # The Kelvin sign, for one, then matches a letter of ASCII.
                bits = None if ignores_case and not first.isascii() else 1 << min(ord(first), 128)
            if bits is None:
                return {}
            found[terminal.name] = bits
        return found if regexes_stand_alone(conf) else {}

    def larks_lexer(self, state: int) -> Any:
        """Return Lark's lexer for one state. It describes text that no terminal matches."""
        if state not in self.larks_lexers:
            states: dict[int, Any] = {state: [*self.rows[state]]}
            conf, always = self.conf, self.always
            made = ContextualLexer(conf, states, always) if self.is_contextual else BasicLexer(conf)
            self.larks_lexers[state] = made
        return self.larks_lexers[state]


def require_token(token: Any) -> Any:
    if not isinstance(token, Token):
        raise LexError(f"Callbacks must return a token (returned {token!r})")
    return token
