"""PLY's recovery from syntax errors, one step at a time. The parser tries its tables in between."""

import sys
import warnings
from _thread import _local
from typing import Any

# The state to go on in, or None to give up; the lookahead; and how many tokens must be shifted
# before another error is reported.
Resumption = tuple[Any, Any, int]

_handling = _local()  # `parser` is the one whose `p_error` is running in this thread


class Recovery:
    """The rare steps of one parse."""

    def __init__(self, parser: Any, lexer: Any, tracking: bool, yacc: Any) -> None:
        self.parser, self.lexer, self.tracking, self.yacc = parser, lexer, tracking, yacc
        self.states, self.symbols = parser.statestack, parser.symstack
        self.waiting: list[Any] = []  # tokens that `error` has been put in front of
        self.shifts = 0

    def symbol(self, name: str) -> Any:
        made = self.yacc.YaccSymbol()
        made.type = name
        return made

    def after_raise(self, made: Any, parts: list[Any], token: Any) -> Resumption:
        """Take back a reduction whose function has raised `SyntaxError`, and its last symbol."""
        self.waiting.append(token)
        self.symbols += parts[1:-1]
        self.states.pop()
        made.type = made.value = "error"
        self.parser.errorok = False
        return self.states[-1], made, self.yacc.error_count

    def after_error(self, state: int, token: Any, quiet: int) -> Resumption:
        """Report a `token` that does not fit, unless the parser is `quiet`, and take one step."""
        parser, count = self.parser, self.yacc.error_count
        if not quiet or parser.errorok:
            parser.errorok = False
            replacement = self._report(state, None if token.type == "$end" else token)
            if parser.errorok:
                return state, replacement or None, count
        if token.type == "$end":
            return None, None, count
        if len(self.states) <= 1:
            self.waiting.clear()
            return 0, None, count
        if token.type == "error":
            popped = self.symbols.pop()
            if self.tracking:
                token.lineno, token.lexpos = popped.lineno, popped.lexpos
            self.states.pop()
            return self.states[-1], token, count
        if (top := self.symbols[-1]).type == "error":
            if self.tracking:
                top.endlineno = getattr(token, "lineno", top.lineno)
                top.endlexpos = getattr(token, "lexpos", top.lexpos)
            return state, None, count
        error = self.symbol("error")
        if hasattr(token, "lineno"):
            error.lineno = error.endlineno = token.lineno
        if hasattr(token, "lexpos"):
            error.lexpos = error.endlexpos = token.lexpos
        error.value = token
        self.waiting.append(token)
        return state, error, count

    def _report(self, state: int, token: Any) -> Any:
        """Return what `p_error` returns. `token` is None at the end of the input."""
        parser = self.parser
        if not parser.errorfunc:
            if token:
                line = f" at line {token.lineno:d}" if getattr(token, "lineno", 0) else ""
                sys.stderr.write(f"yacc: Syntax error{line}, token={token.type}\n")
            else:
                sys.stderr.write("yacc: Parse error in input. EOF\n")
            return None
        if token and not hasattr(token, "lexer"):
            token.lexer = self.lexer
        parser.state = state
        outer, _handling.parser = getattr(_handling, "parser", None), parser
        try:
            return parser.errorfunc(token)
        finally:
            _handling.parser = outer


def _in_handler(name: str) -> Any:
    if (parser := getattr(_handling, "parser", None)) is None:
        raise RuntimeError(f"yacc.{name}() is for p_error only: call parser.{name}()")
    warnings.warn(f"yacc.{name}() is deprecated: call parser.{name}()", stacklevel=3)
    return getattr(parser, name)()


def errok() -> Any:
    return _in_handler("errok")


def restart() -> Any:
    return _in_handler("restart")


def token() -> Any:
    return _in_handler("token")
