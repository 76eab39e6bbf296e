"""Calls the parsing code of a deterministic style, and explains it if that fails."""

from collections.abc import Iterable, Iterator
from typing import Any

from general_parsers.runtime.depth import (
    MAX_DEPTH,
    SHORT_ROOM,
    UNCHECKED_ENTRIES,
    free_frames,
    in_one_chunk,
)
from general_parsers.runtime.follower import Follower, TableParser
from general_parsers.runtime.input.pairs import Pair, PairList, PairStream, windows
from general_parsers.runtime.opening import ErrorCallback, Opener
from general_parsers.runtime.push import PushParser
from general_parsers.runtime.recursion import Watch
from general_parsers.runtime.replay import Replayer
from general_parsers.runtime.run import Accepted, Rejected, Run
from general_parsers.runtime.shaping import locate
from general_parsers.runtime.tracebacks import add_grammar_frames

LONG_INPUT = 5000  # from here on a chunk of frames of its own pays
LONG_RECURSION = 500  # the same for a style with a call for each state
MOST_ROOM = 2**30  # it fits a C `int`


class Parser(Opener):
    optional_entry_points = ("push_parser",)
    interpreted = True  # the parsing code runs in Python's frames

    _tables: TableParser | None = None

    @property
    def tables(self) -> TableParser:
        # No `cached_property`: on Python 3.11 a forked child may find its lock taken.
        if self._tables is None:
            self._tables = self.diagnose()
        return self._tables

    def parse_plainly(self, text: str, start: int) -> Any:
        run = Run()
        lexer = self.lexer
        run.read, run.source = lexer.scan, lexer.cursor_for(text)
        run.text, run.input, run.environment = text, None, None
        run.node, run.locate, run.on_error = self.plain_node, locate, None
        try:
            return self.attempt(run, start, len(text))
        except Rejected as rejection:
            reasons = rejection.args
        raise reasons[0] if reasons else self.explain(run)

    def push_parser(
        self,
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: Any = None,
        **arguments: Any,
    ) -> PushParser:
        """A parser that is fed `(kind, value)` tokens one by one. Options are as for `parse`."""
        run = Run()
        run.text, run.environment = None, self.environment(arguments, on_error)
        self.set_up(run, start, on_error, max_depth, transformer)
        return PushParser(run)

    def set_up(
        self,
        run: Run,
        start: str | None,
        on_error: ErrorCallback | None,
        max_depth: int,
        transformer: Any,
    ) -> None:
        run.node = self.node_maker(transformer)
        run.start = 0 if start is None else self.start_number(start)
        run.locate, run.parser, run.follower = locate, self, None
        run.on_error, run.max_depth = on_error, max_depth

    def finish(
        self,
        run: Run,
        length: int | None,
        start: str | None,
        on_error: ErrorCallback | None,
        max_depth: int,
        transformer: Any,
    ) -> Any:
        self.set_up(run, start, on_error, max_depth, transformer)
        try:
            if (
                length is not None
                and length <= self.short
                and max_depth >= MAX_DEPTH
                and (run.text is None or run.input.repeatable)
            ):
                run.room = SHORT_ROOM
                value = self.parsing_code(run.start, run)
            else:
                self.arrange_input(run, length)
                value = self.drive(run, length)
        except Rejected as rejection:
            # Leave the handler first: the traceback holds on to every frame of the parse.
            reasons = rejection.args
        except Accepted as acceptance:
            return acceptance.args[0]
        except Exception as error:
            if self.origins is not None:
                add_grammar_frames(error, self.origins)
            raise
        else:
            return value if run.environment is None else run.environment.result(run.start, value)
        raise reasons[0] if reasons else self.explain(run)

    def open_stream(self, run: Run, pairs: Iterable[Pair]) -> Iterator[Pair]:
        run.input = stream = PairStream(pairs, self.codes, self.language.names)
        return stream.source

    def arrange_input(self, run: Run, length: int | None) -> None:
        """Put a follower, or the windows for k > 1, between the input and the parser."""
        if length is None or self.needs_follower(run, length):
            if run.text is None and length is not None:
                run.source = self.placed(run, self.open_stream(run, run.input))
            if run.text is None:
                run.input.source = run.source
            run.follower = Replayer(run, run.input)
            run.read, run.source = run.follower.read, run.follower.source
        elif self.language.k > 1:
            run.source = windows(run.read, run.source, self.language.k, run.environment)
            run.read = next

    def needs_follower(self, run: Run, length: int) -> bool:
        """Whether one has to go along with the parser. Else it starts when there is an error."""
        if self.language.steers or (run.text is not None and not run.input.repeatable):
            return True
        checks_depth = self.descends and run.max_depth >= UNCHECKED_ENTRIES
        return not checks_depth and length * self.language.growth > run.max_depth

    def attempt(self, run: Run, start: int, length: int, max_depth: int = MAX_DEPTH) -> Any:
        """Run the parsing code without a follower. On an error it raises `Rejected`."""
        run.parser, run.start, run.max_depth, run.follower = self, start, max_depth, None
        if length > self.short:
            return self.drive(run, length)
        run.room = SHORT_ROOM
        parsing_code = self.parsing_code
        return parsing_code(start, run)

    def drive(self, run: Run, length: int | None) -> Any:
        """Call the parsing code, with as much of Python's stack as it can have."""
        # Only the heap parser checks `max_depth`, or else a follower.
        room = run.max_depth - UNCHECKED_ENTRIES
        run.room = room if 0 <= room < MOST_ROOM else MOST_ROOM
        if not self.interpreted:
            return self.parsing_code(run.start, run)
        watch = None
        try:
            if self.descends:
                room = free_frames() // (self.frames or 1)
                if room < run.room:
                    run.room = room if room > 0 else 0
            elif self.frames:
                watch = Watch(run, self.frames * self.language.growth)
            if length is None or length > (LONG_INPUT if watch is None else LONG_RECURSION):
                return in_one_chunk(self.parsing_code, run.start, run)
            return self.parsing_code(run.start, run)
        finally:
            if watch is not None:
                watch.release()

    def follower_of(self, run: Run) -> Follower:
        if run.follower is None:
            pairs = run.text is None and PairList(run.input, self.bare_tokens, self.language.names)
            reading = pairs or (run.input.anew() if run.input else self.lexer.open(run.text or ""))
            run.follower = Replayer(run, reading)
        follower: Follower = run.follower
        return follower

    def explain(self, run: Run) -> Exception:
        """The error for which the parsing code has given up."""
        try:
            while True:
                self.follower_of(run).recover(resumes=False)
        except Rejected as rejection:
            error: Exception = rejection.args[0]
            return error
