"""Calls the parsing code of a deterministic style, and explains it if that fails."""

from collections.abc import Iterable
from typing import Any

from general_parsers.runtime.depth import (
    MAX_DEPTH,
    SHORT_ROOM,
    UNCHECKED_ENTRIES,
    free_frames,
    in_one_chunk,
)
from general_parsers.runtime.errors import ErrorCallback
from general_parsers.runtime.follower import TableParser
from general_parsers.runtime.input.pairs import Pair, PairList, PairStream
from general_parsers.runtime.opening import Opener
from general_parsers.runtime.parts.lookahead import WindowReplayer, windows
from general_parsers.runtime.parts.push import PushParser
from general_parsers.runtime.parts.recursion import Watch
from general_parsers.runtime.parts.tracebacks import add_grammar_frames
from general_parsers.runtime.positions import NOTES_POSITIONS, locate
from general_parsers.runtime.replay import Replayer
from general_parsers.runtime.run import Accepted, Followable, Pass, Rejected, Run, Steering

LONG_INPUT = 5000  # from here on a chunk of frames of its own pays
LONG_RECURSION = 500  # the same for a style with a call for each state
MOST_ROOM = 2**30  # it fits a C `int`


class Parser(Opener):
    """The entry points of a deterministic style."""

    interpreted = True  # the parsing code runs in Python's frames

    _tables: TableParser | None = None

    @property
    def tables(self) -> TableParser:
        # No `cached_property`: on Python 3.11 a forked child may find its lock taken.
        if self._tables is None:
            tables = self.diagnose and self.diagnose()
            assert isinstance(tables, TableParser)
            self._tables = tables
        return self._tables

    def parse(
        self,
        text: str,
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: object = None,
        postlex: object = None,
        **arguments: Any,
    ) -> Any:
        """Return the value or tree of `text`, or raise `ParseError`.

        `start` names a start symbol. `on_error` is given each syntax error, and lets the grammar's
        `error` rules recover. `max_depth` limits the parse stack. `transformer` and `postlex` are
        as in Lark. Other keywords are for the grammar's `%parse-param`.
        """
        if self.is_plain and type(text) is str and max_depth is MAX_DEPTH and not arguments:
            has_none = on_error is transformer is postlex is None
            if (
                has_none
                and self.postlex is self.transformer is self.tree_class is self.token_class is None
            ):
                return self.parse_plainly(text, 0 if start is None else self.start_number(start))
        shared = self.prepare(arguments, on_error) if arguments or self.lexer.prepare else None
        given = self.open_text(text, transformer, postlex, shared)
        return self.parse_input(given, start, on_error, max_depth, transformer)

    def parse_tokens(
        self,
        pairs: Iterable[Pair],
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: object = None,
        **arguments: Any,
    ) -> Any:
        """Like `parse`, for `(kind, value)` pairs: a kind is a terminal's name or a literal."""
        shared = self.prepare(arguments, on_error) if arguments or self.lexer.prepare else None
        if type(pairs) is list or type(pairs) is tuple:
            given: Followable = PairList(pairs, self.language, shared, self.short)
        else:
            given = PairStream(pairs, self.language, shared)
        return self.parse_input(given, start, on_error, max_depth, transformer)

    def push_parser(
        self,
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: object = None,
        **arguments: Any,
    ) -> PushParser:
        """Return a parser that is fed `(kind, value)` tokens. Options are as for `parse`."""
        run, nothing = Run(), PairStream((), self.language, self.prepare(arguments, on_error))
        self.fill(run, nothing, start, on_error, max_depth, transformer)
        run.parser = self
        return PushParser(run, self.tables, self.origins)

    def parse_input(
        self,
        given: Followable,
        start: str | None,
        on_error: ErrorCallback | None,
        max_depth: int,
        transformer: object,
    ) -> Any:
        """Return the value of `given`, or raise its error."""
        run = Run()
        self.fill(run, given, start, on_error, max_depth, transformer)
        run.parser, run.follower = self, None
        try:
            if given.length <= self.short and max_depth >= MAX_DEPTH and given.repeatable:
                run.room = SHORT_ROOM
                value = self.parsing_code(run.start, run)
            else:
                self.arrange_input(run, given)
                value = self.drive(run, given.length)
        except Rejected as rejection:
            # Leave the handler first: the traceback holds on to every frame of the parse.
            reasons = rejection.args
        except Exception as error:
            if self.language.has_code and isinstance(error, Accepted):
                return error.args[0]
            if self.origins is not None:
                add_grammar_frames(error, self.origins)
            raise
        else:
            if self.lossless:
                return self.lossless.result(value, run, is_straight=run.follower is None)
            return value if given.environment is None else run.environment.result(run.start, value)
        raise reasons[0] if reasons else self.explain(run)

    def parse_plainly(self, text: str, start: int) -> Any:
        """Do `parse` without options or actions: filling a run costs as much as several tokens."""
        run = Run()
        lexer = self.lexer
        run.read, run.source = lexer.scan, lexer.cursor_for(text)
        run.node, run.on_error = self.plain_node, None
        if NOTES_POSITIONS:
            run.locate = locate
        try:
            if self.lossless:
                value = self.attempt(run, start, len(text))
                return self.lossless.whole(value, start, text, run.source)
            return self.attempt(run, start, len(text))
        except Rejected:
            pass
        run.input = reading = lexer.open(text)
        run.follower = self.replayer(run, reading)
        raise self.explain(run)

    def attempt(self, run: Run, start: int, length: int, max_depth: int = MAX_DEPTH) -> Any:
        """Return what the parsing code returns, or raise `Rejected` and explain nothing.

        `run` needs only what that code uses: its tokens, its nodes, and `on_error` if it recovers.
        """
        run.parser, run.start, run.max_depth, run.follower = self, start, max_depth, None
        if length > self.short:
            return self.drive(run, length)
        run.room = SHORT_ROOM
        parsing_code = self.parsing_code
        return parsing_code(start, run)

    def arrange_input(self, run: Run, given: Followable) -> None:
        """Put a follower, or the windows for k > 1, between the input and the parser."""
        checks_depth = self.descends and run.max_depth >= UNCHECKED_ENTRIES
        may_be_deep = not checks_depth and given.length * self.language.growth > run.max_depth
        if self.language.steers or not given.repeatable or may_be_deep:
            run.follower = follower = self.replayer(run, given.followed(), goes_along=True)
            run.read, run.source = follower.read, follower.source
        elif self.language.k > 1:
            run.source = windows(run.read, run.source, self.language.k, given.environment)
            run.read = next

    def drive(self, run: Run, length: int) -> Any:
        """Call the parsing code, with as much of Python's stack as it can have."""
        # Only the heap parser checks `max_depth`, or else a follower.
        room = run.max_depth - UNCHECKED_ENTRIES
        run.room = room if 0 <= room < MOST_ROOM else MOST_ROOM
        if not self.interpreted:
            return self.parsing_code(run.start, run)
        if self.descends:
            room = free_frames() // (self.frames or 1)
            if room < run.room:
                run.room = room if room > 0 else 0
        elif self.frames:
            watch = Watch(run, self.frames * self.language.growth)
            try:
                if length > LONG_RECURSION:
                    return in_one_chunk(self.parsing_code, run.start, run)
                return self.parsing_code(run.start, run)
            finally:
                watch.release()
        if length > LONG_INPUT:
            return in_one_chunk(self.parsing_code, run.start, run)
        return self.parsing_code(run.start, run)

    def replayer(self, run: Run, tokens: Pass, goes_along: bool = False) -> Replayer:
        if self.language.k > 1:
            return WindowReplayer(run, self.tables, tokens, goes_along)
        return Replayer(run, self.tables, tokens)

    def follower_of(self, run: Run) -> Steering:
        """Return the run's follower. Unless one has gone along, it starts at the first error."""
        if run.follower is None:
            run.follower = self.replayer(run, run.input.anew())
        return run.follower

    def explain(self, run: Run) -> Exception:
        """Return the error for which the parsing code has given up."""
        return self.follower_of(run).explain()
