"""The second pass over faulty input: it feeds the diagnosis, reports errors and rules on recovery.

The rules are those of Bison's manual, "Error Recovery".
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from general_parsers.runtime.errors import ParseError, complaint, excerpt_at
from general_parsers.runtime.input.pairs import pair_token
from general_parsers.runtime.input.scanning import END_KIND
from general_parsers.runtime.language import Language as Language
from general_parsers.runtime.run import Rejected
from general_parsers.runtime.tokens import Token

Stack = tuple[int, Any, int]  # a state, the stack below it, and the depth
# Which token of the lookahead offends, the expected terminals' bits, and the stack to go on with.
Finding = tuple[int, int, Stack | None]

QUIET_SHIFTS = 3  # errors go unreported until so many tokens have been shifted after the last one


class TooDeep(Rejected):
    """The stack has grown past `max_depth`."""


class Replayer:
    def __init__(
        self,
        language: Language,
        diagnose: Callable[["Replayer"], Finding | None],
        read: Callable[[int], tuple[int, Any]],
        text: str | None,
        start: int,
        max_depth: int,
        on_error: Callable[[ParseError], object] | None,
    ) -> None:
        self.language, self.diagnose, self.read, self.text = language, diagnose, read, text
        self.max_depth, self.on_error = max_depth, on_error
        self.k = k = language.k
        self.stack: Stack = (start, None, 0)
        self.history = deque([self.stack], k)  # as it was after each of the last shifts
        self.kinds: deque[int] = deque(maxlen=2 * k - 1)
        self.tokens: deque[Any] = deque(maxlen=k)
        self.memo: dict[Any, Any] = {}
        self.shifts = QUIET_SHIFTS  # since the last error
        self.errok = False
        self.retried: dict[int, int] = {}  # the depth at which each state has had this token

    def begin(self, context: int) -> None:
        for _ in range(self.k):
            self.advance(context)

    def advance(self, context: int) -> None:
        kind, token = self.read(context)
        self.kinds.append(kind)
        self.tokens.append(token)

    def shifted(self, stack: Stack, context: int) -> None:
        if stack[2] > self.max_depth and self.kinds[-self.k] != END_KIND:
            message = f"the input is nested too deeply: max_depth is {self.max_depth}"
            raise TooDeep(self.error_at(self.token(0), message, ()))
        self.history.append(stack)
        self.shifts += 1
        self.advance(context)

    def before(self, ahead: int) -> tuple[Stack, tuple[int, ...]]:
        """The last stack that a token of the lookahead had no say in, and the tokens in between."""
        back = min(self.k - 1 - ahead, len(self.history) - 1)
        known = tuple(1 << self.kinds[place - self.k] for place in range(-back, ahead))
        return self.history[-1 - back], known

    def recover(self, resumes: bool = True) -> bool:
        """Go on to the next error and get past it. Return whether that discards a token."""
        finding = self.diagnose(self)
        if finding is None:
            raise Rejected(RuntimeError("the general parser has rejected a sentence"))
        ahead, expected, stack = finding
        if self.shifts:
            self.retried.clear()
        # Where `yyerrok` would have Bison try one token for ever, it is not heeded.
        if self.errok and not (stack and self.retried.get(stack[0], stack[2] + 1) <= stack[2]):
            self.shifts = QUIET_SHIFTS
        discards = self.shifts == 0
        error = None
        if self.on_error is not None and self.shifts >= QUIET_SHIFTS:
            self.on_error(error := self.syntax_error(ahead, expected))
        stuck = discards and self.kinds[-self.k] == END_KIND
        if self.on_error is None or stack is None or stuck or not resumes:
            raise Rejected(error or self.syntax_error(ahead, expected))
        if discards:
            self.advance(0)
            self.retried.clear()
        self.retried[stack[0]] = stack[2]
        self.stack, self.shifts, self.errok = stack, 0, False
        self.history.clear()
        self.history.append(stack)
        return discards

    def token(self, ahead: int) -> Token:
        token = self.tokens[ahead]
        return pair_token(*token) if self.text is None else token

    def syntax_error(self, ahead: int, expected: int) -> ParseError:
        names, spellings = self.language.names, self.language.spellings
        kinds = [kind for kind in range(len(names)) if expected >> kind & 1]
        kinds.sort(key=names.__getitem__)
        spelled = [spellings.get(kind, names[kind]) for kind in kinds if kind != END_KIND]
        spelled += ["end of input"] * (END_KIND in kinds)
        found = self.token(ahead)
        message = complaint(found, self.kinds[ahead - self.k] == END_KIND, spelled)
        return self.error_at(found, message, tuple(names[kind] for kind in kinds))

    def error_at(self, found: Token, message: str, expected: tuple[str, ...]) -> ParseError:
        excerpt = "" if self.text is None else excerpt_at(self.text, found.start_pos)
        return ParseError(message, found, expected, excerpt)
