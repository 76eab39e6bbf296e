"""The entry points of every style: they open a text, or pairs, as a run for the parsing code."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import partial
from itertools import chain, tee
from typing import Any

from general_parsers.runtime.depth import MAX_DEPTH, SHORT_ROOM
from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.input.pairs import (
    ENDS,
    Pair,
    PairStream,
    coded_kinds,
    coded_list,
    replayed_pairs,
)
from general_parsers.runtime.input.reading import Callbacks, Lexer
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.language import Language
from general_parsers.runtime.run import Run
from general_parsers.runtime.shaping import NodeMaker, node_maker
from general_parsers.runtime.tracebacks import Origins
from general_parsers.runtime.tree import make_node

ErrorCallback = Callable[[ParseError], object]
UNUSED_TRANSFORMER = (
    "the transformer is not used, since this parser makes no tree: "
    "leave it out, or generate the parser with `--actions tree`"
)


class Opener:
    """It keeps nothing of a parse, so threads and its own actions may share it."""

    entry_points: tuple[str, ...] = ("parse", "parse_tokens")

    def __init__(
        self,
        language: Language,
        lexer: Lexer,
        parse: Callable[[int, Run], Any],
        diagnose: Any,  # the residual code with which a subclass explains errors
        *,
        frames: int,
        recovers: bool,
        descends: bool = False,
        origins: Origins | None = None,
        postlex: Any = None,
    ) -> None:
        self.language, self.lexer = language, lexer
        self.parsing_code, self.diagnose = parse, diagnose
        self.frames, self.recovers, self.descends = frames, recovers, descends
        self.origins = origins
        self.codes = language.aliases | {
            name: kind
            for kind, name in enumerate(language.names)
            if kind > INVALID_KIND or (kind == END_KIND and name != "$end")
        }
        self.bare_tokens: dict[str, Pair] = {n: (kind, None) for n, kind in self.codes.items()}
        # Up to this length, the parsing code can be called with no further ado.
        is_usual = language.k == 1 and not language.steers
        self.short = 2 * SHORT_ROOM // (language.growth * max(frames, 2)) if is_usual else -1
        has_layers = language.has_code or lexer.split or lexer.prepare
        self.is_plain = is_usual and descends and not has_layers
        self.plain_node: NodeMaker = make_node
        # Defaults, which `lrmix.load` may set.
        self.postlex = postlex
        self.transformer = self.tree_class = self.token_class = None
        # What the default transformer gives, so that its methods are bound only once.
        self._node: NodeMaker | None = None
        self._callbacks: Callbacks | None = None

    def parse(
        self,
        text: str,
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: Any = None,
        postlex: Any = None,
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
        shared = self.environment(arguments, on_error)
        run = self.text_run(text, transformer, postlex, shared)
        return self.finish(run, len(text), start, on_error, max_depth, transformer)

    def parse_tokens(
        self,
        pairs: Iterable[Pair],
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: Any = None,
        **arguments: Any,
    ) -> Any:
        """Like `parse`, for `(kind, value)` pairs: a kind is a terminal's name or a literal."""
        run = Run()
        shared = self.environment(arguments, on_error) if arguments or self.lexer.prepare else None
        run.read, run.text, run.environment = next, None, shared
        if type(pairs) is list or type(pairs) is tuple:
            run.input, length = pairs, len(pairs)
            if length > self.short:
                run.source = self.coded(pairs)
            else:
                code = self.codes.get
                run.source = chain([(code(kind, INVALID_KIND), v) for kind, v in pairs], ENDS)
        else:
            run.source, length = self.open_stream(run, pairs), None
        if shared is not None:
            run.source = self.placed(run, run.source)
        return self.finish(run, length, start, on_error, max_depth, transformer)

    def environment(self, arguments: dict[str, Any], on_error: ErrorCallback | None) -> Any:
        if self.lexer.prepare is not None:
            return self.lexer.prepare(arguments, on_error)
        if arguments:
            raise TypeError(f"the parser got an unexpected keyword argument {min(arguments)!r}")
        return None

    def open_stream(self, run: Run, pairs: Iterable[Pair]) -> Iterator[Pair]:
        """The pairs are kept, for `reread`."""
        pairs, run.input = tee(pairs)
        return PairStream(pairs, self.codes, self.language.names).source

    def placed(self, run: Run, tokens: Iterator[Pair]) -> Iterator[Pair]:
        """With their locations, if the actions ask for those."""
        locates = run.environment is not None and run.environment.locates
        return run.environment.placing(tokens) if locates else tokens

    def coded(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        if self.language.uses_values:
            return coded_list(pairs, self.codes)
        return coded_kinds(pairs, self.bare_tokens)

    def text_run(self, text: str, transformer: Any, postlex: Any, environment: Any = None) -> Run:
        if not isinstance(text, str):
            raise TypeError(f"the text must be a str, not {type(text).__name__}")
        run = Run()
        run.environment = environment
        reading = self.lexer.open(
            text,
            self.postlex if postlex is None else postlex,
            self.callbacks(transformer),
            self.token_class,
            environment,
        )
        run.read, run.source, run.text, run.input = reading.read, reading.source, text, reading
        return run

    def parse_plainly(self, text: str, start: int) -> Any:
        """`parse` for trees, without options: setting those up costs as much as several tokens."""
        raise NotImplementedError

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
        raise NotImplementedError

    def node_maker(self, transformer: Any) -> NodeMaker:
        if transformer is None and self._node is not None:
            return self._node
        chosen = self.transformer if transformer is None else transformer
        if not (chosen is None or self.language.has_nodes or self.lexer.callbacks(chosen)):
            warnings.warn(UNUSED_TRANSFORMER, stacklevel=5)
        node = node_maker(chosen, self.tree_class or self.plain_node)
        if transformer is None:
            self._node = node
        return node

    def callbacks(self, transformer: Any) -> Callbacks:
        if transformer is not None:
            return self.lexer.callbacks(transformer)
        if self._callbacks is None:
            self._callbacks = self.lexer.callbacks(self.transformer)
        return self._callbacks

    def start_number(self, start: str) -> int:
        starts = self.language.starts
        if start not in starts:
            raise ValueError(f"{start!r} is no start symbol of this parser: {', '.join(starts)}")
        return starts.index(start)

    def reread(self, run: Run) -> Callable[[int], tuple[int, Any]]:
        """The input from its start: each kind, with a `Token` or `pair_token`'s arguments."""
        if run.text is None:
            return partial(next, replayed_pairs(copy(run.input), self.codes, self.language.names))
        read: Callable[[int], tuple[int, Any]] = run.input.replay()
        return read

    def __reduce__(self) -> str:
        """The module's own instance, so that `parse` can be sent to another process."""
        return "PARSER"
