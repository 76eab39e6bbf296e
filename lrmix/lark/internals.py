"""All that we use of Lark's private parts, and the checks that they are what we take them for.

Our parsers imitate one Lark at a time. A release is known by its source, since a copy from a branch
may differ under the same number. A program may also patch Lark, which only Lark's own engine heeds.
"""

# ruff: noqa: F401 (the other modules import these parts from here)
# mypy: implicit-reexport

import sys
from collections.abc import Callable, Iterator
from copy import copy
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any
from zlib import crc32

import lark

# The checksums of the releases that `python -m checks.lark_versions` passes with.
TESTED = {
    "1.1.9": 0x3AC298C6,
    "1.2.1": 0xCD718705,
    "1.2.2": 0xFFBAFE43,
    "1.3.0": 0x14A134F1,
    "1.3.1": 0x8F3D0701,
}
# The modules whose work we do, or keep in the cache.
REPLACED = (
    *("lexer", "load_grammar", "parse_tree_builder", "parser_frontends", "parsers.earley"),
    *("parsers.earley_common", "parsers.earley_forest", "parsers.grammar_analysis"),
    *("parsers.lalr_analysis", "parsers.lalr_parser", "parsers.lalr_parser_state"),
    "parsers.xearley",
)
RELIED_ON = (
    *("common", "exceptions", "grammar", "indenter", "lark", "tree", "utils", "visitors"),
    "parsers.lalr_interactive_parser",
)
LarksLark = lark.Lark  # `install` rebinds that name

try:
    from lark import lark as constructing
    from lark import lexer as lexing
    from lark import load_grammar as loading
    from lark import tree as trees
    from lark.common import LexerConf, ParserConf
    from lark.lexer import BasicLexer, ContextualLexer, LexerThread, LineCounter, Scanner
    from lark.lexer import _regexp_has_newline as counts_lines
    from lark.parse_tree_builder import (
        ChildFilterLALR,
        ChildFilterLALR_NoPlaceholders,
        ExpandSingleChild,
        PropagatePositions,
        apply_visit_wrapper,
        inplace_transformer,
        make_propagate_positions,
    )
    from lark.parser_frontends import EarleyRegexpMatcher, ParsingFrontend, PostLexConnector
    from lark.parser_frontends import _validate_frontend_args as validate_front_end
    from lark.parser_frontends import _wrap_lexer as wrap_lexer
    from lark.parsers import earley, earley_forest, xearley
    from lark.parsers.lalr_analysis import IntParseTable, LALR_Analyzer, Reduce, Shift
    from lark.parsers.lalr_interactive_parser import InteractiveParser
    from lark.parsers.lalr_parser import LALR_Parser
    from lark.parsers.lalr_parser import _Parser as ParserLoop
    from lark.parsers.lalr_parser_state import ParseConf, ParserState
    from lark.visitors import _vargs_inline as inline_arguments
    from lark.visitors import _VArgsWrapper as VArgsWrapper

    _missing = None
except ImportError as error:
    _missing = f"a part of Lark is missing: {error}"

# Before 1.3 a lexer's state holds the text itself, and an indenter's last tokens have no place.
HAS_SLICES = hasattr(lark, "TextSlice")
# Before 1.3 Earley's forest has some phrases twice, and so it gives other trees for ambiguous text.
MERGES_PHRASES = HAS_SLICES
# There a transformer may return `Discard`, and an empty phrase that stands twice is one tree.
IS_OLDEST = getattr(lark, "__version__", None) == "1.1.9"


class Unsupported(Exception):
    """Only Lark's engine can serve this grammar with these options. The message says why."""


@cache
def checksum() -> int | None:
    """Return the checksum of Lark's source, or None if that cannot be read."""
    total, folder = 0, lark.__path__[0]
    loader: Any = lark.__spec__.loader
    try:
        for module in (*REPLACED, *RELIED_ON):
            source = loader.get_data(f"{folder}/{module.replace('.', '/')}.py")
            total = crc32(source.replace(b"\r", b""), total)
    except (OSError, AttributeError):
        return None
    return total


def untested() -> str | None:
    """Return why this Lark is not one that we know, if it is not."""
    version = getattr(lark, "__version__", None)
    if version not in TESTED:
        return f"lrmix is tested with Lark {', '.join(TESTED)}, and this is {version}"
    if checksum() is None:
        return f"the source of Lark {version} cannot be read, to tell whether it is the release"
    if checksum() != TESTED[version]:
        return f"the source of this Lark differs from the release {version}"
    return _missing


def is_larks(member: Any) -> bool:
    """Whether a function, method or class is Lark's own. `functools.wraps` does not fool this."""
    return _home(member) == "lark"


def _home(member: Any) -> str:
    """Return the package in which `member` was written, or "" if there is no telling."""
    inner = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
    if type(inner) is FunctionType:
        module = inner.__globals__.get("__name__")
    elif isinstance(inner, type):
        module = inner.__module__
    else:  # a mock or a `partial` may stand for anything
        is_plain = type(inner).__module__.partition(".")[0] in ("builtins", "typing", "lark")
        module = "builtins" if is_plain else ""
    return str(module).partition(".")[0]


def patched() -> str | None:
    """Return the name of a part of Lark that the program has replaced, and that we pass over."""
    larks = {id(vars(sys.modules[f"lark.{module}"])) for module in REPLACED}
    for owner, members in _passed_over():
        for name, member in members.items():
            if type(member) is FunctionType and id(member.__globals__) in larks:
                continue  # most are, and every start asks
            if callable(member) or isinstance(member, (classmethod, property)):
                home = _home(member)
                if home != "lark" and home not in sys.stdlib_module_names:
                    return f"the program has replaced {owner}.{name}"
    return None


def _passed_over() -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the name and the members of each module or class whose work we do."""
    # Of these classes we replace only the making of an instance, and of a parser.
    making = "__new__", "__init__", "__setattr__", "_future_new", "meta"
    some: dict[type, Any] = dict.fromkeys((lark.Token, lark.Tree, trees.Meta), making)
    some[LarksLark] = "_build_parser", "_prepare_callbacks"
    for kind, names in some.items():
        yield kind.__name__, {name: vars(kind).get(name) for name in names}
    names = "Tree", "ParseTreeBuilder", "load_grammar", "_construct_parsing_frontend"
    yield "lark.lark", {name: getattr(constructing, name, None) for name in names}
    for module in REPLACED:
        members = dict(vars(sys.modules[path := f"lark.{module}"]))
        yield path, members
        for name, member in members.items():
            is_class = isinstance(member, type) and not issubclass(member, tuple)
            if is_class and member.__module__ == path and member not in some:
                yield name, dict(vars(member))


def lalr_parts() -> tuple[Any, ...]:
    """Return the steps of Lark's LALR parser, to tell whether `patched` has to look again."""
    return (
        lark.Tree.__init__, lark.Tree.__new__, lark.Tree.meta, trees.Meta.__init__,
        lexing.Token.__new__, lexing.Token.__init__, lexing.Token._future_new,
        LineCounter.__init__, LineCounter.feed, lexing.LexerState.__init__,
        Scanner.match, lexing.UnlessCallback.__call__,
        BasicLexer.match, BasicLexer.next_token, BasicLexer.lex, ContextualLexer.lex,
        LexerThread.__init__, LexerThread.lex, PostLexConnector.lex, ParsingFrontend.parse,
        LALR_Parser.parse, ParserLoop.parse, ParserLoop.parse_from_state,
        ParserState.__init__, getattr(ParserState, "feed_token", _FEED_TOKEN),
        ChildFilterLALR.__call__, ChildFilterLALR_NoPlaceholders.__call__,
        ExpandSingleChild.__call__, PropagatePositions.__call__, PropagatePositions._pp_get_meta,
    )  # fmt: skip


_FEED_TOKEN = None if _missing else getattr(ParserState, "feed_token", None)


def earley_parts() -> tuple[Any, ...]:
    """Return the same for its Earley parser."""
    finding = earley.Parser, xearley.Parser, EarleyRegexpMatcher, earley_forest.PackedNode
    choosing = earley_forest.ForestSumVisitor, earley_forest.ForestToParseTree
    return (*lalr_parts(), *(tuple(vars(kind).values()) for kind in (*finding, *choosing)))


def is_plain_indenter(postlex: Any) -> bool:
    """Whether a postlexer does what Lark's `Indenter` does, and no more."""
    steps = (getattr(postlex, name, None) for name in ("process", "_process", "handle_NL"))
    return all(map(is_larks, steps))


def loader_settings() -> str:
    """Return the tables and limits by which Lark reads a grammar, which a program may change."""
    names = "TERMINALS", "RULES", "_TERMINAL_NAMES", "IMPORT_PATHS", "EXT", "_RE_FLAGS"
    limits = "SMALL_FACTOR_THRESHOLD", "REPEAT_BREAK_THRESHOLD"
    return ascii([getattr(loading, name) for name in (*names, *limits)])


def prepare_notation_parser(front_end: Callable[..., Any]) -> None:
    """Have Lark make its parser for grammars, unless it has, with `front_end` as the class."""
    FunctionType(loading._get_parser.__code__, vars(loading) | {"ParsingFrontend": front_end})()


def rule_callbacks(owner: Any) -> Any:
    """Return an object with the `_callbacks` and `_parse_tree_builder` that Lark gives `owner`."""
    made: Any = SimpleNamespace(options=owner.options, rules=owner.rules, terminals=owner.terminals)
    LarksLark._prepare_callbacks(made)
    return made


def watched_parse(front_end: Any, text: Any, start: str, watch: Callable[[int], None]) -> Any:
    """Parse with Lark's Earley parser, which tells `watch` each offset that it comes to."""
    parser, given = copy(front_end.parser), front_end._make_lexer_thread(text)
    step = front_end.parser.predict_and_complete

    def watched_step(position: int, *rest: Any) -> None:
        watch(position if front_end.skip_lexer else given.state.line_ctr.char_pos)
        step(position, *rest)

    parser.predict_and_complete = watched_step
    return parser.parse(given, start)


def joined_regex(lexer: BasicLexer) -> Callable[..., Any]:
    """Return `match` of the one regex that has a named group for each of the lexer's terminals."""
    regexes = lexer.scanner._mres
    return regexes[0].match if regexes else lambda *_: None


def text_and_end(lexer_state: Any) -> tuple[Any, int]:
    text = lexer_state.text
    return (text.text, text.end) if HAS_SLICES else (text, len(text))


def set_widths(pattern: Any, widths: Any) -> None:
    """Spare Lark the parsing of a regex, for its least and greatest length."""
    pattern._width = widths
