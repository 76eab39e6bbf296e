"""The entries of a PLY parser's stack, and the view of them that a rule's function gets."""

from typing import Any


class YaccSymbol:
    """A nonterminal, `error` or the end of the input. It has a place only if one was set."""

    type: str
    value: Any

    def __str__(self) -> str:
        return self.type

    def __repr__(self) -> str:
        return str(self)


class YaccProduction:
    """The `p` of a rule's function. `slice` has the left side, and then the symbols of the right.

    A parse has one of these. A negative index goes below the rule, into `stack`.
    """

    def __init__(self, s: Any, stack: Any = None) -> None:
        self.slice, self.stack = s, stack
        self.lexer: Any = None
        self.parser: Any = None

    def __getitem__(self, n: Any) -> Any:
        if n.__class__ is slice:
            return [symbol.value for symbol in self.slice[n]]
        return self.slice[n].value if n >= 0 else self.stack[n].value

    def __setitem__(self, n: int, v: Any) -> None:
        self.slice[n].value = v

    def __len__(self) -> int:
        return len(self.slice)

    def lineno(self, n: int) -> Any:
        return getattr(self.slice[n], "lineno", 0)

    def lexpos(self, n: int) -> Any:
        return getattr(self.slice[n], "lexpos", 0)

    def set_lineno(self, n: int, lineno: int) -> None:
        self.slice[n].lineno = lineno

    def set_lexpos(self, n: int, lexpos: int) -> None:
        self.slice[n].lexpos = lexpos

    def linespan(self, n: int) -> tuple[Any, Any]:
        return (first := self.lineno(n)), getattr(self.slice[n], "endlineno", first)

    def lexspan(self, n: int) -> tuple[Any, Any]:
        return (first := self.lexpos(n)), getattr(self.slice[n], "endlexpos", first)

    def error(self) -> None:
        raise SyntaxError
