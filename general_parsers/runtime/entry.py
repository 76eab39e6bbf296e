"""Calls the parsing code of a deterministic style, and explains it if that fails."""

import gc
import sys
from functools import partial
from typing import Any

from general_parsers.runtime.depth import (
    ENTRIES_PER_FRAME,
    HOLD,
    Watch,
    claim_frames,
    in_one_chunk,
)
from general_parsers.runtime.input.pairs import (
    windows,
)
from general_parsers.runtime.input.postlex import as_indenter
from general_parsers.runtime.opening import UNWATCHED_FRAMES, Opener
from general_parsers.runtime.opening import ErrorCallback as ErrorCallback
from general_parsers.runtime.replay import Replayer, TooDeep
from general_parsers.runtime.run import Rejected, Run
from general_parsers.runtime.shaping import locate, node_maker
from general_parsers.runtime.tracebacks import add_grammar_frames
from general_parsers.runtime.tree import make_node

LONG_INPUT = 5000  # from here on a chunk of frames of its own pays
HUGE_INPUT = 50_000  # and from here on, pausing the garbage collector


class Parser(Opener):
    interpreted = True  # the parsing code runs in Python's frames

    def finish(
        self,
        run: Run,
        length: int | None,
        start: str | None,
        on_error: ErrorCallback | None,
        max_depth: int,
        transformer: Any,
    ) -> Any:
        """Parse the input that `run` has been set to read."""
        if transformer is None:
            transformer = self.transformer
        plain = transformer is None and self.tree_class is None
        run.node = make_node if plain else node_maker(transformer, self.tree_class)
        run.start = 0 if start is None else self.start_number(start)
        run.locate, run.parser, run.replay = locate, self, None
        run.on_error, run.max_depth = on_error, max_depth
        if length is not None and length <= self.short and max_depth >= UNWATCHED_FRAMES:
            return self.drive(run, length, None)
        if length and plain and on_error is None and self.is_pure(run):
            return self.drive_pure(run, length)
        return self.drive(run, length or 0, self.watch(run, length or 0))

    def is_pure(self, run: Run) -> bool:
        """Whether none of the user's code runs for the input or in the grammar."""
        if self.language.has_code or run.text is None:
            return not self.language.has_code
        return self.token_class is None and (run.postlex is None or bool(as_indenter(run.postlex)))

    def drive_pure(self, run: Run, length: int) -> Any:
        """Such a parse makes no cyclic garbage, and nobody can tell if it starts again."""
        # The styles with their stack on the heap may tie closures into cycles.
        pauses = length > HUGE_INPUT and self.frames > 0 and gc.isenabled()
        try:
            if pauses:
                gc.disable()
            deepest = min(
                length * self.language.growth, sys.getrecursionlimit() * ENTRIES_PER_FRAME
            )
            if self.interpreted and self.frames and deepest <= run.max_depth:
                try:
                    claim_frames(id(run), HOLD)
                    return self.drive(run, length, None)
                except RecursionError:
                    self.rewind(run)
                finally:
                    claim_frames(id(run), 0)
            return self.drive(run, length, self.watch(run, length))
        finally:
            if pauses:
                gc.enable()

    def rewind(self, run: Run) -> None:
        if run.text is None:
            run.read, run.source = next, self.coded(run.input)
        else:
            run.input = self.lexer.open(run.text, run.postlex)
            run.read, run.source = run.input.read, run.input.source
        run.replay = None

    def drive(self, run: Run, length: int, watch: Watch | None) -> Any:
        if self.language.k > 1:
            run.source = windows(run.read, run.source, self.language.k)
            run.read = next
        try:
            if length > LONG_INPUT and self.interpreted:
                return in_one_chunk(self.parsing_code, run.start, run)
            return self.parsing_code(run.start, run)
        except Rejected as rejection:
            # Leave the handler first: the traceback holds on to every frame of the parse.
            reasons = rejection.args
        except Exception as error:
            if self.origins is not None:
                add_grammar_frames(error, self.origins)
            raise
        finally:
            if watch is not None:
                watch.release()
        raise reasons[0] if reasons else self.explain(run)

    def watch(self, run: Run, length: int) -> Watch | None:
        survey = partial(self.survey, run)
        watch = Watch(survey, length, run.max_depth, self.language.growth, self.frames)
        if run.read is next:
            run.source = watch.over(run.source)
        else:
            run.input.watch(watch.look)
        return watch

    def replay(self, run: Run, on_error: ErrorCallback | None) -> Replayer:
        where = run.text, run.start, run.max_depth
        return Replayer(self.language, self.diagnose, self.reread(run), *where, on_error)

    def explain(self, run: Run) -> Exception:
        """The error for which the parsing code has given up."""
        try:
            while True:
                self.replay(run, run.on_error).recover(resumes=False)
        except Rejected as rejection:
            error: Exception = rejection.args[0]
            return error

    def survey(self, run: Run) -> None:
        """Go over the whole input ahead of the parser, to see whether it is too deep."""
        replay = self.replay(run, id if self.recovers and run.on_error else None)
        try:
            while True:
                replay.recover()
        except TooDeep:
            raise
        except Rejected:
            pass
