"""Feeds the input to a follower: as the parser reads it, or again once the parser has failed."""

from itertools import chain

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.follower import CONTEXT, KEY, Follower, Stack, TableParser
from general_parsers.runtime.input.scanning import INVALID_KIND, Read, Source
from general_parsers.runtime.run import Lookahead, Pass, Rejected, Run
from general_parsers.runtime.tokens import Lines, Token, make_token


class Replayer(Follower):
    """A follower that reads its tokens from a pass over the input."""

    postponed: Read | None = None  # `next_token`, while `read_again` has its place

    def __init__(self, run: Run, tables: TableParser, tokens: Pass) -> None:
        super().__init__(run, tables)
        self.tokens, self.next_token, self.source = tokens, tokens.read, tokens.source
        self.token: Lookahead = ()  # the last that was read
        self.context = 0  # in which it was
        self.verdict: ParseError | None = None  # if the parser has read past an error

    def read(self, source: Source, context: int) -> Lookahead:
        """Stand in for `Run.read`: shift the last token, and return the next."""
        stack, ahead = self.stack, self.ahead
        if ahead is not None:
            stack = self.memo.get(stack[KEY] + ahead) or self.shifted(stack, ahead) or self.stuck()
        token: Lookahead = self.next_token(source, context)
        self.token, self.ahead, self.context = token, token[0], context
        self.stack = self.settled = stack
        self.count += 1
        return token

    def stuck(self) -> Stack:
        """Note the error for later, since a user's own parser may read further than it shifts."""
        if self.verdict is None:
            self.require_misfit()
            self.verdict = self.final(self.syntax_error(*self.tables.diagnose(self)))
        return self.stack

    def catch_up(self) -> None:
        if self.verdict is not None:
            raise Rejected(self.verdict)
        if self.ahead is None:  # at the start, or after a token was discarded
            self.read(self.source, 0 if self.count else self.stack[CONTEXT])
        while following := self.shifted(self.stack, self.ahead):
            self.read(self.source, following[CONTEXT])
            if self.k == 1 and not (
                self.language.recovers and self.recovery.is_quiet(self.count - 1)
            ):
                self.hurry()

    def hurry(self) -> None:
        """Do as the loop above, but count no tokens. Its speed is what an error costs."""
        read, source, stack, token = self.next_token, self.source, self.stack, self.token
        known, key, context = self.memo.get, KEY, CONTEXT
        if read is next:
            for token in chain((self.token,), source):
                following = known(stack[key] + token[0]) or self.shifted(stack, token[0])
                if following is None:
                    break
                stack = following
        else:
            while following := known(stack[key] + token[0]) or self.shifted(stack, token[0]):
                stack, token = following, read(source, following[context])
        self.stack = self.settled = stack
        self.token, self.ahead, self.context = token, token[0], stack[CONTEXT]

    def found(self, place: int) -> Token:
        if self.language.steers and not self.count:  # an action has run before the first read
            return make_token("", "", 0, 0, Lines(""))
        return self.tokens.last(self.token[0], self.token[1], self.context)

    def invalidate(self) -> None:
        self.drop()
        self.next_token, self.postponed = self.read_again, self.next_token

    def read_again(self, source: Source, context: int) -> Lookahead:
        """Stand in for `next_token` once: the lexer's `error` comes again as invalid text."""
        assert self.postponed is not None
        self.next_token, self.postponed = self.postponed, None
        return INVALID_KIND, *self.token[1:]

    def lookahead(self) -> int | None:
        return super().lookahead() if self.postponed is None else INVALID_KIND

    def drop(self) -> None:
        if self.postponed is not None:
            self.read_again(self.source, 0)
        super().drop()
