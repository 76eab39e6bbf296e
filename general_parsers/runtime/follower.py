"""Follows a parser with a recognizer, to report its errors, limit its depth and let it recover."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, Final, NoReturn

from general_parsers.runtime.errors import ParseError, aborted, refused, too_deep, unexpected
from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND
from general_parsers.runtime.parts.recovery import RecoveryState
from general_parsers.runtime.run import Lookahead, Rejected, Run, Stop
from general_parsers.runtime.tokens import Token

# The recognizer's stack is a linked list of tuples. `KEY` is its key in a `Memo`, or else 0.
Stack = tuple[int, Any, int, int, int]
STATE: Final = 0
BELOW: Final = 1
DEPTH: Final = 2
KEY: Final = 3
CONTEXT: Final = 4
# The stacks that follow others: by `key + kind` after a token, by `~(key + state)` after a push.
Memo = dict[int, Stack]
Trials = dict[object, tuple[int, Stack]]  # what `viable` has found after each reduction
Ahead = Any  # the kind of the next token; for k > 1, a tuple of k kinds
Misfit = tuple[int, int]  # which token of the lookahead offends, and the expected terminals' bits

MEMO_SIZE = 20_000


class TableParser:
    """The residual code of `general_parsers.table_driven`. It sets what the grammar needs."""

    bottom: Callable[[int], Stack]  # the stack at a start symbol; its key is `stride`
    stride: int  # between two keys
    advance: Callable[[Stack, Ahead, Memo, Iterator[int]], Stack | None]  # over one token
    diagnose: "Callable[[Follower], Misfit]"
    viable: Callable[[Stack, tuple[int, ...], Trials], int]  # the expected terminals
    goto: Callable[[int, int], int]  # the state after a state and a symbol
    proceed: Callable[[Stack, Ahead], tuple[Stack, bool]]  # `advance`, but it stops on the way
    resumption: Callable[[Stack], Stack | None]  # pops, and shifts `error`
    resume: Callable[[list[int], list[Any], Lookahead, int, Run], Stop]  # the parser with actions
    below_bottom: int  # how many values an action may read below the stack


class Follower:
    """Mirrors the parser's stack, without actions.

    It lags one token, as it learns of a shift only at the next read.
    """

    def __init__(self, run: Run, tables: TableParser) -> None:
        self.language = language = run.parser.language
        self.tables, self.text = tables, run.input.text
        self.max_depth, self.on_error = run.max_depth, run.on_error
        self.memo: Memo = {}
        self.tried: Trials = {}
        self.keys = count(2 * tables.stride, tables.stride)
        self.stack = tables.bottom(run.start)
        self.settled = self.stack  # as it was at the last read
        self.ahead: Ahead = None  # None if the parser holds no lookahead
        self.count = 0  # of the reads
        self.k = language.k
        if self.k > 1:
            # What was `settled` at each of the reads before, and the kind shifted there.
            self.earlier: deque[tuple[Stack, int]] = deque(maxlen=self.k - 1)
        if language.recovers or language.steers:
            self.recovery, self.can_resume = RecoveryState(), run.parser.recovers
            self.failed = False  # the last action has said `YYERROR`

    def found(self, place: int) -> Token:
        """Return the token at this place in the last lookahead."""
        raise NotImplementedError

    def catch_up(self) -> None:
        """Go on to the token at which the parser has met an error."""
        raise NotImplementedError

    def invalidate(self) -> None:
        """Drop the lookahead, and have the next read give it again as invalid text."""
        raise NotImplementedError

    def kind(self, place: int = 0) -> int:
        kind: int = self.ahead[place] if self.k > 1 else self.ahead
        return kind

    def shifted(self, stack: Stack, ahead: Ahead) -> Stack | None:
        """Return the stack after the next token; None if that does not fit, or goes too deep."""
        memo = self.memo
        if len(memo) > MEMO_SIZE:
            memo.clear()
        following = self.tables.advance(stack, ahead, memo, self.keys)
        if following is None:
            return None
        if following[DEPTH] > self.max_depth and (ahead[0] if self.k > 1 else ahead) != END_KIND:
            return None
        if self.k == 1 and (key := stack[KEY]):  # a caller in a hurry looks here first
            memo[key + ahead] = following
        return following

    def trials(self) -> Trials:
        """Return the memo of `viable`, which may need some entries for each one of the stack."""
        if len(self.tried) > MEMO_SIZE + 8 * self.settled[DEPTH]:
            self.tried.clear()
        return self.tried

    def before(self, place: int) -> tuple[Stack, tuple[int, ...]]:
        """Return the last stack that the token at `place` had no say in, and the tokens since."""
        earlier = [*self.earlier][max(len(self.earlier) + place + 1 - self.k, 0) :]
        kinds = [kind for _, kind in earlier] + [*map(self.kind, range(place))]
        return earlier[0][0] if earlier else self.settled, tuple(1 << kind for kind in kinds)

    def explain(self) -> Exception:
        """Return the error for which the parser has given up, once it is reported."""
        try:
            while True:
                self.meet_error(resumes=False)
        except Rejected as rejection:
            error: Exception = rejection.args[0]
            return error

    def meet_error(self, resumes: bool) -> bool:
        """Report the parser's error, and raise or get past it. Return if that discards a token."""
        self.catch_up()
        self.require_misfit()
        kind, stack, error = self.kind(), None, None
        is_due = kind != ERROR_KIND  # or else the lexer has made the report
        if self.language.recovers:
            if resumes:
                stack = self.tables.resumption(self.tables.proceed(self.stack, self.ahead)[0])
            catcher = stack and (stack[STATE], stack[DEPTH])
            is_due, goes_on, discards = self.recovery.judge(self.position(), kind, catcher)
        if is_due and self.on_error is not None:
            self.on_error(error := self.syntax_error(*self.tables.diagnose(self)))
        if self.language.recovers and goes_on and stack:
            self.restart(stack)
            if kind == ERROR_KIND:
                self.invalidate()
            elif discards:
                self.ahead = None
            return discards or kind == ERROR_KIND
        raise Rejected(self.final(error or self.syntax_error(*self.tables.diagnose(self))))

    def require_misfit(self) -> None:
        """Raise if the lookahead fits: then the stack has got too deep, or the parser is wrong."""
        if following := self.tables.advance(self.stack, self.ahead, self.memo, self.keys):
            self.require_room(following)
            raise Rejected(RuntimeError("the general parser has rejected a token that fits"))

    def require_room(self, stack: Stack) -> None:
        if stack[DEPTH] > self.max_depth and self.kind() != END_KIND:
            raise Rejected(too_deep(self.text, self.found(0), self.max_depth))

    def syntax_error(self, place: int, expected: int) -> ParseError:
        return unexpected(self.language, self.text, self.found(place), self.kind(place), expected)

    def final(self, error: ParseError) -> ParseError:
        """Return `error`, which ends the parse, with the states of the stack from the bottom up."""
        states, stack = [], self.settled
        while stack is not None:
            states.append(stack[STATE])
            stack = stack[BELOW]
        error.states = tuple(reversed(states))
        return error

    def position(self) -> int:
        """Return how many tokens the parser has used up."""
        return self.count - (self.ahead is not None)

    def restart(self, stack: Stack) -> None:
        """Go on from `stack`, which has just shifted `error`."""
        self.stack = self.settled = stack
        if self.k > 1:
            self.earlier.clear()

    def arrive(self) -> None:
        """Go on past the reduction that the parser is making."""
        self.stack, has_shifted = self.tables.proceed(self.stack, self.ahead)
        if has_shifted:
            self.require_room(self.stack)
            if self.k > 1:
                self.earlier.append((self.settled, self.kind()))
            self.ahead = None
            self.stack, _ = self.tables.proceed(self.stack, None)

    def fail(self) -> None:
        """Recover from below the phrase that the action was for, with nothing to report."""
        may_resume = self.can_resume and self.on_error is not None
        stack = self.tables.resumption(self.stack[BELOW]) if may_resume else None
        if not (stack and self.recovery.resume(self.position(), (stack[STATE], stack[DEPTH]))):
            raise Rejected(refused(self.text, self.found(0)))
        self.restart(stack)
        self.failed = True

    def has_failed(self) -> bool:
        failed, self.failed = self.failed, False
        return failed

    def abort(self) -> NoReturn:
        raise Rejected(aborted(self.text, self.found(0)))

    def drop(self) -> None:
        if self.ahead is not None:
            self.recovery.skip(self.kind())
            self.ahead = None
            if self.k > 1:
                self.earlier.clear()

    def errok(self) -> None:
        if self.language.recovers:
            self.recovery.is_errok = True

    def is_recovering(self) -> bool:
        return self.recovery.is_recovering(self.position())

    def lookahead(self) -> int | None:
        """Return the kind of the token that the parser holds, as Bison's `yychar` has it."""
        return None if self.ahead is None else self.kind()

    def error_count(self) -> int:
        return self.recovery.errors if self.language.recovers else 0
