"""The entry points of a native module. All but reading and parsing is as in a pure one."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from types import FrameType
from typing import Any, NoReturn

from general_parsers.runtime.depth import MAX_DEPTH, UNCHECKED_ENTRIES
from general_parsers.runtime.entry import Parser
from general_parsers.runtime.errors import ErrorCallback, error_at
from general_parsers.runtime.input.pairs import Pair, PairList, pair_token
from general_parsers.runtime.input.reading import Lexer
from general_parsers.runtime.input.regex_fallback import UNICODE
from general_parsers.runtime.input.scanning import INVALID_KIND, Scan, Source
from general_parsers.runtime.language import Language
from general_parsers.runtime.parts.indenting import LayoutRule
from general_parsers.runtime.parts.tracebacks import ActionLines
from general_parsers.runtime.positions import locate
from general_parsers.runtime.run import Rejected, Run
from general_parsers.runtime.tokens import Lines, Token
from general_parsers.runtime.tree import Tree, make_node

Compiled = Any  # an object of the extension module, which has no types for mypy


class NativeLexer(Lexer):
    """A lexer whose cursors are compiled, and apply the layout rule themselves."""

    def __init__(self, lexer: Lexer, compiled: Compiled) -> None:
        super().__init__(
            lexer.scan, None, lexer.names, lexer.always_accept, lexer.prepare, lexer.synonyms
        )
        self.cursor_for = compiled.cursor

    def indented(self, cursor: Source, indenter: LayoutRule) -> Scan:
        cursor.indent_by(indenter, self.kinds)
        return self.scan


class CompiledLines(ActionLines):
    """The `Origins` of a native module. Cython's frames have the lines of its own source."""

    def __init__(self, compiled: Compiled, interpreted: dict[int, int]) -> None:
        super().__init__(compiled.namespace, compiled.grammar_file, interpreted)
        self.extension, self.compiled_lines = compiled.action_lines()

    def __call__(self, frame: FrameType, line: int) -> tuple[str, int] | None:
        if frame.f_globals is not self.extension or not frame.f_code.co_filename.endswith(".pyx"):
            return super().__call__(frame, line)
        return self.place(self.compiled_lines[line]) if line in self.compiled_lines else None


class PairArray(PairList):
    """The input of a run for pairs whose kinds are in a C array."""

    def __init__(self, array: Compiled, parser: "NativeParser") -> None:
        self.pairs, self.length, self.language = array.pairs, len(array), parser.language
        self.read, self.source = parser.lexer.scan, parser.compiled.cursor(array)
        self.environment, self.repeatable = None, True


class SharedRun:
    """The run of all parses that C can do alone. One that needs more is begun again."""

    room = MAX_DEPTH - UNCHECKED_ENTRIES
    token_class = None

    def __init__(self) -> None:
        self.locate = locate

    def give_up(self, *_: object) -> NoReturn:
        raise Rejected

    descend = recover = give_up
    parser = property(give_up)


def with_room(method: Callable[..., Any]) -> Any:
    """Return `method`, made to run on a new C stack if the thread's own is nearly full."""

    def call(parser: "NativeParser", *arguments: object) -> Any:
        if not parser.compiled.is_cramped():
            return method(parser, *arguments)
        return parser.compiled.with_room(partial(method, parser, *arguments))

    return call


class NativeParser(Parser):
    """The entry points over compiled parsing code."""

    entry_points = (*Parser.entry_points, "prepare_tokens")
    interpreted = False

    def __init__(
        self,
        language: Language,
        lexer: Lexer,
        compiled: Compiled,
        diagnose: Callable[[], object],
        **options: Any,
    ) -> None:
        compiled.link(language.names, Tree, Token, Lines, UNICODE)
        lexer = NativeLexer(lexer, compiled)
        super().__init__(language, lexer, self.run_compiled, diagnose, **options)
        self.compiled, self.shared_run = compiled, SharedRun()
        self.plain_node = make_node  # by which compiled code knows that it may make nodes itself
        if compiled.has_actions:
            self.origins = CompiledLines(compiled, getattr(self.origins, "lines", {}))

    def prepare_tokens(self, pairs: Iterable[Pair]) -> Compiled:
        """Return `pairs` as a sequence that holds its kinds in a C array, for `parse_tokens`."""
        return self.compiled.token_array(tuple(pairs), self.language.codes)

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
        is_plain = self.language.k == 1 and self.lexer.prepare is None and not arguments
        array = self.compiled.token_array(pairs, self.language.codes) if is_plain else None
        if array is None:
            arguments.update(on_error=on_error, max_depth=max_depth, transformer=transformer)
            return super().parse_tokens(pairs, start, **arguments)
        given = PairArray(array, self)
        return self.parse_input(given, start, on_error, max_depth, transformer)

    if sys.version_info >= (3, 13):  # no earlier one is ever cramped
        parse_input, attempt = with_room(Parser.parse_input), with_room(Parser.attempt)
        explain = with_room(Parser.explain)

    def parse_plainly(self, text: str, start: int) -> Any:
        try:
            if self.plain_node is make_node:
                return self.compiled.parse_text(self.shared_run, start, text)
        except Rejected:
            pass
        return super().parse_plainly(text, start)

    def run_compiled(self, start: int, run: Run) -> Any:
        made_in_c = self.plain_node if self.lossless else make_node
        return self.compiled.parse(start, run, run.read is self.lexer.scan, made_in_c)

    def overflow(self, run: Run, count: int) -> Rejected:
        """Return the error for a C stack that is full after `count` tokens, and cannot grow."""
        given = getattr(run, "input", None)  # an attempt has none, and reads a text
        if given is not None and given.text is None:
            text, found = None, pair_token(self.language, INVALID_KIND, count, ("", None), False)
        else:
            cursor = (given or run).source
            text, found = cursor.text, cursor.token("")
        message = "the input is nested too deeply for the C stack; the pure parser can take it"
        return Rejected(error_at(text, found, message))
