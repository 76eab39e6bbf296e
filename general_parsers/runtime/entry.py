"""The entry points: they set up a run, call the parsing code, and explain it if that fails."""

import gc
import sys
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import partial
from itertools import chain, tee
from typing import Any

from general_parsers.runtime.depth import (
    ENTRIES_PER_FRAME,
    HOLD,
    MAX_DEPTH,
    Watch,
    claim_frames,
    in_one_chunk,
)
from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.input.pairs import (
    ENDS,
    Pair,
    coded_kinds,
    coded_list,
    coded_stream,
    replayed_pairs,
    windows,
)
from general_parsers.runtime.input.postlex import as_indenter
from general_parsers.runtime.input.reading import Lexer
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.replay import Language, Replayer, TooDeep
from general_parsers.runtime.run import Rejected, Run
from general_parsers.runtime.shaping import locate, node_maker
from general_parsers.runtime.tracebacks import Origins, add_grammar_frames
from general_parsers.runtime.tree import make_node

ErrorCallback = Callable[[ParseError], object]

UNWATCHED_FRAMES = 200  # input that cannot take more than these needs no `Watch`
LONG_INPUT = 5000  # from here on a chunk of frames of its own pays
HUGE_INPUT = 50_000  # and from here on, pausing the garbage collector


class Parser:
    """It keeps nothing of a parse, so threads and its own actions may share it."""

    entry_points: tuple[str, ...] = ("parse", "parse_tokens")
    interpreted = True  # the parsing code runs in Python's frames

    def __init__(
        self,
        language: Language,
        lexer: Lexer,
        parse: Callable[[int, Run], Any],
        diagnose: Any,  # takes a `Replayer`, unless a subclass has its own way with errors
        *,
        frames: int,
        recovers: bool,
        origins: Origins | None = None,
        postlex: Any = None,
    ) -> None:
        self.language, self.lexer = language, lexer
        self.parsing_code, self.diagnose = parse, diagnose
        self.frames, self.recovers, self.origins = frames, recovers, origins
        self.codes = language.aliases | {
            name: kind
            for kind, name in enumerate(language.names)
            if kind > INVALID_KIND or (kind == END_KIND and name != "$end")
        }
        self.bare_tokens: dict[str, Pair] = {n: (kind, None) for n, kind in self.codes.items()}
        self.short = UNWATCHED_FRAMES // (language.growth * (frames or 1))
        # Defaults, which `lrmix.load` may set.
        self.postlex = postlex
        self.transformer = self.tree_class = self.token_class = None

    def parse(
        self,
        text: str,
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: Any = None,
        postlex: Any = None,
    ) -> Any:
        """Return the value or tree of `text`, or raise `ParseError`.

        `start` names a start symbol. `on_error` is given each syntax error, and lets the grammar's
        `error` rules recover. `max_depth` limits the parse stack. `transformer` and `postlex` are
        as in Lark.
        """
        run = self.text_run(text, transformer, postlex)
        return self.finish(run, len(text), start, on_error, max_depth, transformer)

    def parse_tokens(
        self,
        pairs: Iterable[Pair],
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: Any = None,
    ) -> Any:
        """Like `parse`, for `(kind, value)` pairs: a kind is a terminal's name or a literal."""
        run = Run()
        run.read, run.text = next, None
        if type(pairs) is list or type(pairs) is tuple:
            run.input, length = pairs, len(pairs)
            if length > self.short:
                run.source = self.coded(pairs)
            else:
                code = self.codes.get
                run.source = chain([(code(kind, INVALID_KIND), v) for kind, v in pairs], ENDS)
        else:
            pairs, run.input = tee(pairs)
            run.source, length = coded_stream(pairs, self.codes), None
        return self.finish(run, length, start, on_error, max_depth, transformer)

    def coded(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        if self.language.uses_values:
            return coded_list(pairs, self.codes)
        return coded_kinds(pairs, self.bare_tokens)

    def text_run(self, text: str, transformer: Any, postlex: Any) -> Run:
        if not isinstance(text, str):
            raise TypeError(f"the text must be a str, not {type(text).__name__}")
        run = Run()
        run.postlex = self.postlex if postlex is None else postlex
        reading = self.lexer.open(
            text,
            run.postlex,
            self.transformer if transformer is None else transformer,
            self.token_class,
        )
        run.read, run.source, run.text, run.input = reading.read, reading.source, text, reading
        return run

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

    def start_number(self, start: str) -> int:
        starts = self.language.starts
        if start not in starts:
            raise ValueError(f"{start!r} is no start symbol of this parser: {', '.join(starts)}")
        return starts.index(start)

    def watch(self, run: Run, length: int) -> Watch | None:
        survey = partial(self.survey, run)
        watch = Watch(survey, length, run.max_depth, self.language.growth, self.frames)
        if run.read is next:
            run.source = watch.over(run.source)
        else:
            run.input.watch(watch.look)
        return watch

    def replay(self, run: Run, on_error: ErrorCallback | None) -> Replayer:
        if run.text is None:
            tokens = replayed_pairs(copy(run.input), self.codes, self.language.names)
            read: Any = partial(next, tokens)
        else:
            read = run.input.replay()
        where = run.text, run.start, run.max_depth
        return Replayer(self.language, self.diagnose, read, *where, on_error)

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

    def __reduce__(self) -> str:
        """The module's own instance, so that `parse` can be sent to another process."""
        return "PARSER"
