"""Follows a parser with a recognizer, to report its errors, limit its depth and rule on recovery.

The rules are those of Bison's manual, "Error Recovery".
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from general_parsers.runtime.errors import ParseError, error_at, unexpected
from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND
from general_parsers.runtime.run import Rejected, Run
from general_parsers.runtime.tokens import Token

# A state, the stack below it, the depth, its key in a memo or else 0, and the lexer's context.
Stack = tuple[int, Any, int, int, int]
# The stacks that follow others: by `key + kind` after a token, by `~(key + state)` after a push.
Memo = dict[int, Stack]
Ahead = Any  # the kind of the next token; for k > 1, a tuple of k kinds
Finding = tuple[int, int]  # which token of the lookahead offends, and the expected terminals' bits
# Why the heap parser has stopped: the symbol that it has made, or None for want of a token; how
# many entries that pops, from its first state down; the symbol's value; and the lookahead.
Stop = tuple[int | None, int, Any, Any]

QUIET_SHIFTS = 3  # errors go unreported until so many tokens have been shifted after the last one
MEMO_SIZE = 20_000


class TableParser:
    """The residual code of general_parsers.table_driven."""

    def __init__(
        self,
        bottom: Callable[[int], Stack],  # the stack at a start symbol; its key is `stride`
        advance: Callable[[Stack, Ahead, Memo, Iterator[int]], Stack | None],  # over one token
        proceed: Callable[[Stack, Ahead], tuple[Stack, bool]],  # the same, but it stops on the way
        resumption: Callable[[Stack], Stack | None],  # pops, and shifts `error`
        viable: Callable[[Stack, tuple[int, ...], dict[Any, Any]], int],  # the expected terminals
        diagnose: Callable[[Any], Finding],
        resume: Callable[[list[int], list[Any], Any, int, Run], Stop],  # the parser with actions
        below_bottom: int,  # how many values an action may read below the stack
        stride: int,  # between two keys
    ) -> None:
        self.bottom, self.advance, self.proceed = bottom, advance, proceed
        self.resumption, self.viable, self.diagnose = resumption, viable, diagnose
        self.resume, self.below_bottom, self.stride = resume, below_bottom, stride


class Follower:
    """Mirrors the parser's stack, without actions.

    It lags one token, as it learns of a shift only at the next read.
    """

    def __init__(self, run: Run) -> None:
        self.language = run.parser.language
        self.tables: TableParser = run.parser.tables
        self.text, self.max_depth, self.on_error = run.text, run.max_depth, run.on_error
        self.k: int = self.language.k
        self.memo: Memo = {}
        self.keys = count(2 * self.tables.stride, self.tables.stride)
        self.stack = self.tables.bottom(run.start)
        self.settled = self.stack  # as it was at the last read
        self.ahead: Ahead = None  # None if the parser holds no lookahead
        self.count = 0  # of the reads
        # For k > 1, what was `settled` at each of the reads before, and the kind shifted there.
        self.earlier: deque[tuple[Stack, int]] = deque(maxlen=self.k - 1)
        self.tried: dict[Any, Any] = {}
        self.error_count = 0
        self.last_error = -QUIET_SHIFTS  # how many tokens were used up then, or dropped since
        self.errok = self.failed = False
        self.retried: dict[int, int] = {}  # the depth at which each state has had this token

    def found(self, place: int) -> Token:
        """The token at this place in the last lookahead."""
        raise NotImplementedError

    def catch_up(self) -> None:
        """Go on to the token at which the parser has met an error."""

    def invalidate(self) -> None:
        """Drop the lookahead, and have the next read give it again as invalid text."""
        raise NotImplementedError

    def kind(self, place: int = 0) -> int:
        kind: int = self.ahead[place] if self.k > 1 else self.ahead
        return kind

    def lookahead(self) -> int | None:
        """The kind of the token that the parser holds, as Bison's `yychar` has it."""
        return None if self.ahead is None else self.kind()

    def shifted(self, stack: Stack, ahead: Ahead) -> Stack | None:
        """The stack after the next token; None if that does not fit, or goes too deep.

        For k = 1, a caller in a hurry looks in the memo first.
        """
        memo = self.memo
        if len(memo) > MEMO_SIZE:
            memo.clear()
        following = self.tables.advance(stack, ahead, memo, self.keys)
        if following is None:
            return None
        if following[2] > self.max_depth and self.is_too_deep(following, ahead):
            return None
        if stack[3] and self.k == 1:
            memo[stack[3] + ahead] = following
        return following

    def trials(self) -> dict[Any, Any]:
        """The memo of `viable`, which may need some entries for each one of the stack."""
        if len(self.tried) > MEMO_SIZE + 8 * self.settled[2]:
            self.tried.clear()
        return self.tried

    def is_too_deep(self, stack: Stack, ahead: Ahead) -> bool:
        return stack[2] > self.max_depth and (ahead[0] if self.k > 1 else ahead) != END_KIND

    def before(self, place: int) -> tuple[Stack, tuple[int, ...]]:
        """The last stack that a token of the lookahead had no say in, and the tokens in between."""
        earlier = [*self.earlier][max(len(self.earlier) + place + 1 - self.k, 0) :]
        kinds = [kind for _, kind in earlier] + [*map(self.kind, range(place))]
        return earlier[0][0] if earlier else self.settled, tuple(1 << kind for kind in kinds)

    # Recovery.

    def shifts(self) -> int:
        """How many there have been since the last error."""
        return self.count - (self.ahead is not None) - self.last_error

    def is_recovering(self) -> bool:
        return not self.errok and self.shifts() < QUIET_SHIFTS

    def recover(self, resumes: bool = True) -> bool:
        """Report the parser's error and get past it. Return whether that discards a token."""
        self.catch_up()
        self.require_misfit()
        resumes = resumes and self.on_error is not None
        stack = resumes and self.tables.resumption(self.tables.proceed(self.stack, self.ahead)[0])
        if self.kind() == ERROR_KIND:  # the lexer has made the report
            if not stack:
                raise Rejected(self.final(self.syntax_error(*self.tables.diagnose(self))))
            self.restart(stack)
            self.invalidate()
            return True
        # Where `yyerrok` would have Bison try one token for ever, it is not heeded.
        shifts = QUIET_SHIFTS if self.errok and not self.is_retry(stack) else self.shifts()
        error = None
        if self.on_error is not None and shifts >= QUIET_SHIFTS:
            self.error_count += 1
            self.on_error(error := self.syntax_error(*self.tables.diagnose(self)))
        if not stack or (shifts == 0 and self.kind() == END_KIND):
            raise Rejected(self.final(error or self.syntax_error(*self.tables.diagnose(self))))
        if shifts == 0:
            self.drop()
        self.restart(stack)
        return shifts == 0

    def require_misfit(self) -> None:
        if following := self.tables.advance(self.stack, self.ahead, self.memo, self.keys):
            if self.is_too_deep(following, self.ahead):
                raise Rejected(self.too_deep())
            raise Rejected(RuntimeError("the general parser has rejected a token that fits"))

    def is_retry(self, stack: Any) -> bool:
        """Whether recovery has led here before, with no token used up since."""
        is_known = bool(stack) and self.shifts() == 0 and stack[0] in self.retried
        return is_known and self.retried[stack[0]] <= stack[2]

    def restart(self, stack: Stack) -> None:
        if self.shifts():
            self.retried.clear()
        self.retried[stack[0]] = stack[2]
        self.stack = self.settled = stack
        self.earlier.clear()
        self.last_error += self.shifts()
        self.errok = False

    def drop(self) -> None:
        if self.ahead is not None:
            if self.kind() != END_KIND:
                self.retried.clear()
            self.ahead = None
            self.last_error += 1
            self.earlier.clear()

    # Actions that steer the parser.

    def arrive(self) -> None:
        """Go on past the reduction that the parser is making."""
        self.stack, has_shifted = self.tables.proceed(self.stack, self.ahead)
        if has_shifted:
            if self.is_too_deep(self.stack, self.ahead):
                raise Rejected(self.too_deep())
            self.earlier.append((self.settled, self.kind()))
            self.ahead = None
            self.stack, _ = self.tables.proceed(self.stack, None)

    def fail(self, resumes: bool) -> None:
        """Recover from below the phrase that the action was for, with nothing to report."""
        stack = self.tables.resumption(self.stack[1])
        if not resumes or self.on_error is None or stack is None or self.is_retry(stack):
            raise Rejected(self.error_here("an action has rejected the phrase up to here"))
        self.error_count += 1
        self.restart(stack)
        self.failed = True

    # The errors.

    def syntax_error(self, place: int, expected: int) -> ParseError:
        return unexpected(self.language, self.text, self.found(place), self.kind(place), expected)

    def final(self, error: ParseError) -> ParseError:
        """The error that ends a parse tells which states were on the stack, the first one first."""
        states, stack = [], self.settled
        while stack is not None:
            states.append(stack[0])
            stack = stack[1]
        error.states = tuple(reversed(states))
        return error

    def too_deep(self) -> ParseError:
        return self.error_here(f"the input is nested too deeply: max_depth is {self.max_depth}")

    def error_here(self, message: str) -> ParseError:
        return error_at(self.text, self.found(0), message)
