"""PLY's lexer: the first rule that matches wins, and the user's functions may change anything."""

from collections.abc import Callable
from typing import Any, Self

from general_parsers.runtime.ply.specification import LexerSpecification, regex_of
from general_parsers.runtime.ply.states import LexerState


class LexError(Exception):
    """No token can be made. `text` is the rest of the input."""

    def __init__(self, message: str, s: str) -> None:
        super().__init__(message)
        self.text = s


class LexToken:
    """A token. Those that a rule's function gets also have the `lexer`."""

    type: Any
    value: Any
    lineno: int
    lexpos: int
    lexer: Any

    def __str__(self) -> str:
        return f"LexToken({self.type},{self.value!r},{self.lineno:d},{self.lexpos:d})"

    def __repr__(self) -> str:
        return str(self)


class Lexer:
    """A lexer. Users put attributes of their own on it, so all of ours start with `lex`."""

    def __init__(
        self,
        specification: LexerSpecification,
        states: dict[str, LexerState],
        token_class: type[LexToken] = LexToken,
    ) -> None:
        """Bind the shared `states` to the functions of this specification."""
        entries, functions = specification.entries, specification.functions
        self.lexdata: Any = None
        self.lexpos, self.lexlen, self.lineno = 0, 0, 1
        self.lextokens = set(entries.get("tokens") or ())
        self.lexliterals = "".join(entries.get("literals") or "")
        self.lextokens_all = self.lextokens.union(self.lexliterals)
        self.lexreflags, self.lexoptimize = specification.flags, not specification.is_checked
        self.lexmodule: Any = None
        self.lexstatestack: list[str] = []
        self.lexstateinfo = {"INITIAL": "inclusive", **dict(entries.get("states") or ())}
        self.lexstateignore, self.lexstateerrorf, self.lexstateeoff = (
            {name: entries[one.roles[role]] for name, one in states.items() if role in one.roles}
            for role in ("ignore", "error", "eof")
        )
        self._lexstates, self._lextoken = states, token_class
        self._lexbound = {
            name: (functions.get(name), kind)
            for state in states.values()
            for name, _, kind, _ in state.groups[0]
        }
        self._lexfound: Any = None
        self._lexfound_in: LexerState | None = None
        self.begin("INITIAL")

    def clone(self, object: Any = None) -> Self:
        """Return a copy. From its next `begin` on, that calls the methods of `object`, if given."""
        twin = type(self).__new__(type(self))
        for name, value in vars(self).items():
            setattr(twin, name, value)
        if object:
            twin.lexmodule = object
            twin._lexbound = {
                name: (function and getattr(object, function.__name__), kind)
                for name, (function, kind) in self._lexbound.items()
            }
            handlers = self.lexstateerrorf.items()
            twin.lexstateerrorf = {s: f and getattr(object, f.__name__) for s, f in handlers}
        return twin

    def input(self, s: str) -> None:
        if not isinstance(s[:1], str | bytes):
            raise ValueError("Expected a string")
        self.lexdata, self.lexpos, self.lexlen = s, 0, len(s)

    def begin(self, state: str) -> None:
        if state not in self._lexstates:
            raise ValueError("Undefined state")
        self.lexstate, self._lexstate, self._lexrules = (
            state,
            self._lexstates[state],
            self._lexbound,
        )
        self.lexignore = self.lexstateignore.get(state, "")
        self.lexerrorf = self.lexstateerrorf.get(state)
        self.lexeoff = self.lexstateeoff.get(state)

    def push_state(self, state: str) -> None:
        self.lexstatestack.append(self.lexstate)
        self.begin(state)

    def pop_state(self) -> None:
        self.begin(self.lexstatestack.pop())

    def current_state(self) -> str:
        return self.lexstate

    def skip(self, n: int) -> None:
        self.lexpos += n

    def token(self) -> Any:
        """Return the next token, or None at the end of the input."""
        text, position, end = self.lexdata, self.lexpos, self.lexlen
        ignored, new_token = self.lexignore, self._lextoken
        while position < end:
            first = text[position]
            if first in ignored:
                position += 1
                continue
            state = self._lexstate
            try:
                attempt: Any = state.attempts[first]
            except KeyError:
                attempt = state.learn(first)
            token = new_token()
            token.lineno, token.lexpos = self.lineno, position
            if attempt.__class__ is str or (found := attempt(text, position)) is None:
                if attempt and attempt.__class__ is str:
                    token.value, token.type, self.lexpos = first, attempt, position + 1
                    return token
                if first in self.lexliterals:
                    token.value, token.type, self.lexpos = first, first, position + 1
                    return token
                if made := self._lexfail(token, text, position):
                    return made
                position = self.lexpos
                continue
            function, token.type = self._lexrules[found.lastgroup]
            token.value, position = found[0], found.end()
            if function is None:
                if token.type:
                    self.lexpos = position
                    return token
                continue
            token.lexer, self.lexpos = self, position
            self._lexfound, self._lexfound_in = found, state
            made = function(token)
            if not made:
                position, ignored = self.lexpos, self.lexignore
            elif self.lexoptimize or made.type in self.lextokens_all:
                return made
            else:
                code = function.__code__
                rule = f"{code.co_filename}:{code.co_firstlineno}: Rule '{function.__name__}'"
                raise LexError(
                    f"{rule} returned an unknown token type '{made.type}'", text[position:]
                )
        return self._lexfinish(position)

    def _lexfail(self, token: LexToken, text: str, position: int) -> Any:
        """Return what the state's error function makes of text that no rule matches."""
        self.lexpos, illegal = position, f"Illegal character '{text[position]}'"
        if not self.lexerrorf:
            raise LexError(f"{illegal} at index {position}", text[position:])
        token.value, token.type, token.lexer = self.lexdata[position:], "error", self
        made = self.lexerrorf(token)
        if self.lexpos == position:
            raise LexError(f"Scanning error. {illegal}", text[position:])
        return made

    def _lexfinish(self, position: int) -> Any:
        """Return what the state's `eof` function gives, or else None."""
        if self.lexeoff:
            token = self._lextoken()
            token.value, token.lineno, token.lexpos = "", self.lineno, position
            token.type, token.lexer, self.lexpos = "eof", self, position
            return self.lexeoff(token)
        self.lexpos = position + 1
        if self.lexdata is None:
            raise RuntimeError("No input string given with input()")
        return None

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        if (token := self.token()) is None:
            raise StopIteration
        return token

    next = __next__

    @property
    def lexmatch(self) -> Any:
        """The match of the last rule with a function, with the group numbers that it has in PLY."""
        if state := self._lexfound_in:
            self.lexmatch = state.match(self._lexfound.string, self._lexfound.start())
        if self._lexfound is None:
            raise AttributeError("lexmatch: no rule with a function has matched yet")
        return self._lexfound

    @lexmatch.setter
    def lexmatch(self, found: Any) -> None:
        self._lexfound, self._lexfound_in = found, None

    def _lexinternals(self, *_: object) -> Any:
        raise AttributeError(
            "lexre, lexstatere and lexstaterenames are PLY's own tables, which lrmix does not have:"
            " read the regexes in lexretext, and choose a state with begin()"
        )

    lexre = lexstatere = lexstaterenames = property(_lexinternals, _lexinternals)

    @property
    def lexstateretext(self) -> dict[str, list[str]]:
        return {name: [x.pattern for x in state.masters] for name, state in self._lexstates.items()}

    @property
    def lexretext(self) -> list[str]:
        return [master.pattern for master in self._lexstate.masters]


def TOKEN(r: Any) -> Callable[[Any], Any]:
    """Return a decorator that gives a function the regex `r`, or that of the function `r`."""

    def decorate(function: Any) -> Any:
        function.regex = regex_of(r) if callable(r) else r
        return function

    return decorate
