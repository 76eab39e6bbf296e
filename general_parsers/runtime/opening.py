"""What the entry points of all styles share: they open the input, and fill a run for it."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from general_parsers.runtime.depth import SHORT_ROOM
from general_parsers.runtime.errors import ErrorCallback, ParameterError
from general_parsers.runtime.input.reading import Callbacks, Lexer, Reading
from general_parsers.runtime.language import Language
from general_parsers.runtime.parts.tracebacks import Origins
from general_parsers.runtime.positions import NOTES_POSITIONS, locate
from general_parsers.runtime.run import BaseRun, RunInput
from general_parsers.runtime.shaping import NodeMaker, node_maker
from general_parsers.runtime.tokens import TokenClass
from general_parsers.runtime.tree import Tree, make_node

if TYPE_CHECKING:
    from general_parsers.runtime.parts.environment import Environment
    from general_parsers.runtime.parts.lossless import Lossless

UNUSED_TRANSFORMER = (
    "the transformer is not used, since this parser makes no tree: "
    "leave it out, or generate the parser with `--actions tree`"
)


class Opener:
    """The object behind `parse` and `parse_tokens`.

    It holds no state of a parse, so it is thread-safe and reentrant.
    """

    entry_points: tuple[str, ...] = ("parse", "parse_tokens")
    lossless: "Lossless | None" = None

    def __init__(
        self,
        language: Language,
        lexer: Lexer,
        parse: Callable[..., Any],  # the parsing code: it takes a start symbol's number and a run
        diagnose: Callable[[], object] | None,  # the residual code that explains errors
        *,
        frames: int,
        recovers: bool,
        descends: bool = False,
        origins: Origins | None = None,
        postlex: object = None,
    ) -> None:
        """Put the residual code together. `frames`, `recovers` and `descends` are the style's."""
        self.language, self.lexer = language, lexer
        self.parsing_code, self.diagnose = parse, diagnose
        self.frames, self.recovers, self.descends = frames, recovers, descends
        self.origins = origins
        # Up to this length, the parsing code can be called with no further ado.
        is_usual = language.k == 1 and not language.steers
        self.short = 2 * SHORT_ROOM // (language.growth * max(frames, 2)) if is_usual else -1
        has_layers = language.has_code or lexer.bulk or lexer.prepare
        self.is_plain = is_usual and descends and not has_layers
        self.plain_node: NodeMaker = make_node if language.has_nodes else Tree
        # Defaults, which `lrmix.load` may set.
        self.postlex = postlex
        self.transformer: object = None
        self.tree_class: NodeMaker | None = None
        self.token_class: TokenClass | None = None
        # What the default transformer gives, so that its methods are bound only once.
        self._node: NodeMaker | None = None
        self._callbacks: Callbacks | None = None

    def prepare(
        self, arguments: dict[str, Any], on_error: ErrorCallback | None
    ) -> "Environment | None":
        """Return the environment of a parse with these keywords, if the grammar has one."""
        if self.lexer.prepare is not None:
            return self.lexer.prepare(arguments, on_error)
        if arguments:
            raise ParameterError(
                f"the parser got an unexpected keyword argument {min(arguments)!r}"
            )
        return None

    def open_text(
        self, text: str, transformer: object, postlex: object, environment: "Environment | None"
    ) -> Reading:
        if not isinstance(text, str):
            raise TypeError(f"the text must be a str, not {type(text).__name__}")
        callbacks = self.callbacks(transformer)
        postlex = self.postlex if postlex is None else postlex
        return self.lexer.open(text, postlex, callbacks, self.token_class, environment)

    def fill(
        self,
        run: BaseRun,
        given: RunInput,
        start: str | None,
        on_error: ErrorCallback | None,
        max_depth: int,
        transformer: object,
    ) -> None:
        """Make `run` ready to parse `given`, with the options of `parse`."""
        run.input, run.read, run.source = given, given.read, given.source
        run.node = (transformer is None and self._node) or self.node_maker(transformer)
        run.start = 0 if start is None else self.start_number(start)
        run.on_error, run.max_depth = on_error, max_depth
        if NOTES_POSITIONS:
            run.locate = locate
        if given.environment is not None:
            run.environment = given.environment

    def node_maker(self, transformer: object) -> NodeMaker:
        chosen = self.transformer if transformer is None else transformer
        if self.lossless and chosen is not None:
            raise ValueError("a lossless parser takes no transformer: transform its tree")
        node = self.tree_class or self.plain_node
        if self.language.has_nodes:
            node = node_maker(chosen, node)
        elif chosen is not None and not self.lexer.callbacks(chosen):
            warnings.warn(UNUSED_TRANSFORMER, stacklevel=5)
        if transformer is None:
            self._node = node
        return node

    def callbacks(self, transformer: object) -> Callbacks:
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

    def text_of(self, tree: Any) -> str:
        """Return the text of a lossless tree, also where a transformer has made its nodes anew."""
        assert self.lossless
        return self.lossless.text_of(tree)

    def __reduce__(self) -> str:
        """Name the module's own instance, so that `parse` can be sent to another process."""
        return "PARSER"
