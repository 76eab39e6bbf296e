"""Yacc's error recovery and its steering macros, for a GLR parser that runs its actions at once."""

from typing import Any, NoReturn

from general_parsers.runtime.errors import ParseError, error_at
from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND
from general_parsers.runtime.run import Run
from general_parsers.runtime.search.lattice import Lattice
from general_parsers.runtime.search.policy import GlrStack

QUIET_TOKENS = 3  # errors go unreported until so many have been shifted after the last one


class ActionFailed(Exception):
    """An action has said `YYERROR`. The argument is the stack with its phrase, in no state."""


class Recovering(Lattice):
    __slots__ = ("ahead", "errors", "failed", "is_errok", "position", "recovered_at", "retried")
    # The parsing code keeps these two for a grammar whose actions steer.
    ahead: Any  # the lookahead, if it has been read
    position: int  # of the end of the rule whose action runs

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.ahead, self.errors, self.failed, self.is_errok = None, 0, False, False
        self.recovered_at = -QUIET_TOKENS
        self.retried: set[int] = set()  # the states that have shifted `error` at that position

    def recover_at(self, catcher: GlrStack, token: Any, expected: int) -> bool:
        """Report an error, which `catcher` is to shift. Return whether to discard `token`."""
        if token[0] == ERROR_KIND:  # the lexer has made the report
            if catcher is None:
                raise self.failure(expected)
            self.restart(catcher, self.reach)
            return False
        shifts = self.reach - self.recovered_at
        if self.is_errok and not self.is_retry(catcher, self.reach):
            shifts = QUIET_TOKENS
        error = None
        if shifts >= QUIET_TOKENS:
            self.errors += 1
            error = self.reported(self.failure(expected))
        if catcher is None or (shifts == 0 and token[0] == END_KIND):
            raise error or self.failure(expected)
        self.restart(catcher, self.reach + (shifts == 0))
        return shifts == 0

    def recover_from_action(self, catcher: GlrStack, position: int) -> None:
        if self.on_error is None or catcher is None or self.is_retry(catcher, position):
            raise self.error_here("an action has rejected the phrase up to here")
        self.errors += 1
        self.restart(catcher, position)

    def is_retry(self, catcher: GlrStack, position: int) -> bool:
        """Whether the parser would try the same token for ever."""
        return position == self.recovered_at and catcher is not None and catcher[0] in self.retried

    def restart(self, catcher: GlrStack, position: int) -> None:
        if position != self.recovered_at:
            self.retried.clear()
        self.retried.add(catcher[0])
        self.recovered_at, self.is_errok = position, False

    def error_here(self, message: str) -> ParseError:
        last_read = self.position - (self.ahead is None)
        return error_at(self.text, self.token_at(max(last_read, 0))[1], message)

    # What actions call.

    def errok(self) -> None:
        self.is_errok = True

    def error(self) -> None:
        self.failed = True

    def abort(self) -> NoReturn:
        raise self.error_here("an action has aborted the parse")

    def clearin(self) -> None:
        if self.ahead is not None and self.ahead[0] != END_KIND:
            self.ahead = None
            self.recovered_at += 1  # the token counts for the position, but is not shifted

    def recovering(self) -> bool:
        return not self.is_errok and self.position - self.recovered_at < QUIET_TOKENS

    def lookahead(self) -> str | None:
        return None if self.ahead is None else self.parser.language.names[self.ahead[0]]

    def error_count(self) -> int:
        return self.errors
