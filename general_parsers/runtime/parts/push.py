"""A parser that is given its tokens one by one, and can say which may come next."""

from copy import copy, deepcopy
from typing import Any

from general_parsers.runtime.errors import ParseError, too_deep
from general_parsers.runtime.follower import CONTEXT, KEY, Ahead, Follower, Stack, TableParser
from general_parsers.runtime.input.pairs import pair_token
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.parts.tracebacks import Origins, add_grammar_frames
from general_parsers.runtime.run import Accepted, Lookahead, Rejected, Run
from general_parsers.runtime.tokens import Token

# A token's number as a terminal, its value for the actions, its kind and value as they were given,
# and its number in the input.
Fed = tuple[int, Any, str, Any, int]


class Feeder(Follower):
    """Checks each token before the push parser sees it, so that a wrong token changes nothing."""

    def __init__(self, run: Run, tables: TableParser) -> None:
        super().__init__(run, tables)
        self.queue: tuple[Fed, ...] = ()  # the tokens that are not shifted yet, at most k
        self.next_window: Lookahead | None = None

    def read(self, context: int) -> Lookahead:
        """Stand in for `Run.read`: return the lookahead once all of it is there."""
        window, self.next_window = self.next_window, None
        if window is None:
            return ~context, None
        self.settled, self.count = self.stack, self.count + 1
        self.ahead = window[:1] + window[2:] if self.k > 1 else window[0]
        return window

    def catch_up(self) -> None:
        """Do nothing: the feeder is at the parser's error already."""

    def settle(self) -> None:
        """Catch up with a parser that has used up its lookahead."""
        if self.ahead is not None:
            if self.k > 1:
                self.earlier.append((self.settled, self.kind()))
            self.stack, self.ahead = self.after(self.ahead) or self.stack, None
        self.queue = self.queue[1:]

    def after(self, ahead: Ahead) -> Stack | None:
        known = self.k == 1 and self.memo.get(self.stack[KEY] + ahead)
        return known or self.shifted(self.stack, ahead)

    def viable(self, queue: tuple[Fed, ...]) -> int:
        return self.tables.viable(self.stack, tuple(1 << fed[0] for fed in queue), self.trials())

    def refusal(self, queue: tuple[Fed, ...]) -> ParseError | None:
        """Return the error, unless the last token of `queue` fits after the others."""
        kind = queue[-1][0]
        if self.k > 1:
            if any(fed[0] == END_KIND for fed in queue[:-1]) or self.viable(queue[:-1]) >> kind & 1:
                return None
        elif self.after(kind):
            return None
        trial = copy(self)
        trial.queue, trial.ahead = queue[-1:], (kind,) if self.k > 1 else kind
        trial.settled, expected = self.stack, self.viable(queue[:-1])
        if expected >> kind & 1:
            return too_deep(None, trial.found(0), self.max_depth)
        return trial.final(trial.syntax_error(0, expected))

    def found(self, place: int) -> Token:
        code, _, kind, value, number = self.queue[place] if self.queue else (END_KIND, 0, "", 0, 1)
        has_ended = code == END_KIND and kind == ""
        return pair_token(self.language, code, number - has_ended, (kind, value), has_ended)


class PushParser:
    """A parse that is fed its tokens. Actions run as soon as they can, as they do in `parse`."""

    def __init__(self, run: Run, tables: TableParser, origins: Origins | None) -> None:
        self.run, self.origins = run, origins
        self._feeder = run.source = run.follower = Feeder(run, tables)
        run.read = Feeder.read
        self.states = [run.start]
        self.values: list[Any] = [None] * tables.below_bottom
        self.context = self._feeder.stack[CONTEXT]  # in which a contextual lexer reads on
        self._count, self._last = 0, None
        self._result: tuple[Any, ...] | None = None  # empty if an exception has ended the parse
        self._resume()

    @property
    def has_ended(self) -> bool:
        """Whether it takes no more tokens: it has a result, or an exception has ended the parse."""
        return self._result is not None

    def feed(self, kind: str, value: Any = None) -> None:
        """Take a token. If it does not fit, raise `ParseError` and stay as before."""
        codes = self._feeder.language.codes
        if kind == "$end" and kind not in codes:  # as `expected` names it
            self.finish()
        else:
            self.take(codes.get(kind, INVALID_KIND), value, kind)

    def finish(self) -> Any:
        """Return the result. If the input is incomplete, raise `ParseError` and stay as before."""
        while not self._result:
            self.take(END_KIND, None, "")
        return self._result[0]

    def expected(self) -> tuple[str, ...]:
        """Return the sorted names of the terminals that may come next; "$end" if `finish` may."""
        if self._result is not None:
            return ("$end",) if self._result else ()
        feeder = self._feeder
        names = feeder.language.names
        return tuple(names[kind] for kind in feeder.language.kinds_in(feeder.viable(feeder.queue)))

    def copy(self, deep: bool = True) -> "PushParser":
        """Return a parser that goes on by itself. Actions may change values, so it copies those."""
        other, run = object.__new__(type(self)), copy(self.run)
        vars(other).update(vars(self))
        other._feeder = feeder = run.source = run.follower = copy(self._feeder)
        if feeder.k > 1:
            feeder.earlier = feeder.earlier.copy()
        if feeder.language.recovers or feeder.language.steers:
            feeder.recovery = copy(feeder.recovery)
            feeder.recovery.retried = feeder.recovery.retried.copy()
        arguments: dict[str, Any] = {}
        if run.input.environment is not None:
            run.environment = copy(run.environment)
            arguments = run.environment.arguments
        other.run, other.states, other.values = run, self.states[:], self.values[:]
        if deep:
            shared = {id(argument): argument for argument in arguments.values()}
            other.values, feeder.queue = deepcopy((self.values, feeder.queue), shared)
        return other

    def __copy__(self) -> "PushParser":
        return self.copy()

    def __deepcopy__(self, memo: dict[int, object]) -> "PushParser":
        return self.copy()

    def take(self, code: int, value: Any, kind: str | None = None) -> None:
        """Do `feed`, for a terminal's number."""
        run, feeder = self.run, self._feeder
        if self._result is not None:
            raise ValueError("this parse has ended")
        if kind is None:
            kind = "" if code == END_KIND else feeder.language.names[code]
        where = self._last if kind == "" else value
        queue = (*feeder.queue, (code, value, kind, where, self._count + 1))
        recovers = run.on_error is not None and run.parser.recovers and feeder.language.recovers
        if not recovers and (error := feeder.refusal(queue)):
            if run.on_error is not None:
                run.on_error(error)
            raise error
        if run.input.environment is not None and run.environment.locates:
            queue = (*queue[:-1], (code, run.environment.placed(code, value), *queue[-1][2:]))
        feeder.queue, self._last = queue, where
        self._count += kind != ""
        if len(queue) == feeder.k:
            feeder.next_window = (*queue[0][:2], *(fed[0] for fed in queue[1:]))
            if run.input.environment is not None:
                run.environment.look_at(feeder.next_window)
            self._resume()
            feeder.settle()

    def _resume(self) -> None:
        """Let the parser go on until it needs another token, or has a result."""
        run, self._result = self.run, ()
        waiting: Lookahead = ~self.context, None
        most = run.max_depth + 1
        try:
            symbol, _, value, waiting = self._feeder.tables.resume(
                self.states, self.values, waiting, most, run
            )
        except Accepted as acceptance:
            self._result = acceptance.args
        except Rejected as rejection:
            raise rejection.args[0] if rejection.args else self._feeder.explain() from None
        except Exception as error:
            if self.origins is not None:
                add_grammar_frames(error, self.origins)
            raise
        else:
            if symbol is not None and run.input.environment is not None:
                value = run.environment.result(run.start, value)
            self._result = None if symbol is None else (value,)
            self.context = ~waiting[0]
