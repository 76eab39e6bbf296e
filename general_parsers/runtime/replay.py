"""Feeds the input to a follower: as the parser reads it, or again once the parser has failed."""

from collections import deque
from itertools import chain
from typing import Any

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.follower import QUIET_SHIFTS, Follower
from general_parsers.runtime.input.pairs import Pair, windows
from general_parsers.runtime.input.scanning import INVALID_KIND
from general_parsers.runtime.run import Rejected, Run
from general_parsers.runtime.tokens import Lines, Token, make_token


class Replayer(Follower):
    """`reading` has `read`, `source` and `last`, as a `Reading` has."""

    def __init__(self, run: Run, reading: Any) -> None:
        super().__init__(run)
        self.reading, self.next_token, self.source = reading, reading.read, reading.source
        self.token: Any = None  # the last that was read
        self.context = 0  # in which it was
        self.postponed: Any = None  # `next_token`, while `read_again` has its place
        self.verdict: ParseError | None = None  # if the parser has read past an error
        if self.k > 1:
            self.window: deque[Token] = deque(maxlen=self.k)
            self.next_token = next
            # Only the parser's own reading tells the environment where the parser is.
            environment = run.environment if reading is run.input else None
            self.source = windows(described, (reading, self.window), self.k, environment)

    def read(self, source: Any, context: int) -> Any:
        """Stands in for `Run.read`."""
        stack, ahead = self.stack, self.ahead
        if ahead is not None:
            known = self.k == 1 and self.memo.get(stack[3] + ahead)
            stack = known or self.shifted(stack, ahead) or self.stuck()
        token = self.token = self.next_token(source, context)
        if self.k > 1:
            if ahead is not None:
                self.earlier.append((self.settled, ahead[0]))
            self.ahead = token[:1] + token[2:]
        else:
            self.ahead = token[0]
        self.stack = self.settled = stack
        self.context = context
        self.count += 1
        return token

    def read_again(self, source: Any, context: int) -> Any:
        """Stands in for `next_token` once: the lexer's `error` comes again as invalid text."""
        self.next_token, self.postponed = self.postponed, None
        return INVALID_KIND, *self.token[1:]

    def invalidate(self) -> None:
        self.drop()
        self.next_token, self.postponed = self.read_again, self.next_token

    def lookahead(self) -> int | None:
        return super().lookahead() if self.postponed is None else INVALID_KIND

    def drop(self) -> None:
        if self.postponed is not None:
            self.read_again(self.source, 0)
        super().drop()

    def stuck(self) -> Any:
        """A user's own parser may read further than it shifts, so its error has to wait."""
        if self.verdict is None:
            self.require_misfit()
            self.verdict = self.final(self.syntax_error(*self.tables.diagnose(self)))
        return self.stack

    def catch_up(self) -> None:
        if self.verdict is not None:
            raise Rejected(self.verdict)
        if self.ahead is None:  # at the start, or after a token was discarded
            self.read(self.source, 0 if self.count else self.stack[4])
        while following := self.shifted(self.stack, self.ahead):
            self.read(self.source, following[4])
            if self.k == 1 and self.shifts() >= QUIET_SHIFTS:  # from here on, no count matters
                self.hurry()

    def hurry(self) -> None:
        """The same as the loop above. Its speed is what an error costs."""
        read, source, stack, token = self.next_token, self.source, self.stack, self.token
        known = self.memo.get
        if read is next:
            for token in chain((self.token,), source):
                following = known(stack[3] + token[0]) or self.shifted(stack, token[0])
                if following is None:
                    break
                stack = following
        else:
            while following := known(stack[3] + token[0]) or self.shifted(stack, token[0]):
                stack, token = following, read(source, following[4])
        self.stack = self.settled = stack
        self.token, self.ahead, self.context = token, token[0], stack[4]

    def found(self, place: int) -> Token:
        if not self.count:
            return make_token("", "", 0, 0, Lines(""))
        if self.k > 1:
            return self.window[place]
        token: Token = self.reading.last(self.token[0], self.token[1], self.context)
        return token


def described(source: tuple[Any, deque[Token]], context: int) -> Pair:
    """The next token. Only the last one can tell its place, so a window has to ask for each."""
    reading, tokens = source
    kind, value = reading.read(reading.source, context)
    tokens.append(reading.last(kind, value, context))
    return kind, value
