"""Everything besides the grammar that decides what a residual module looks like."""

from dataclasses import dataclass, field

from general_parsers.runtime.input.postlex import Indenter
from general_parsers.theory.limits import MAX_STATES
from lrmix.errors import UsageError
from lrmix.readers.lark_options import LarkOptions

DEFAULT_METHOD = "ielr"
PARSERS = ("lalr", "earley")


@dataclass(frozen=True)
class Options:
    style: str = ""  # a name, or the path of a general parser; "": as the grammar needs
    method: str | None = None  # None: the file's `lr.type`, or else the default
    k: int = 1
    starts: tuple[str, ...] = ()
    actions: str | None = None  # None: by the file's `%language`
    max_states: int = MAX_STATES
    encoding: str | None = None
    lark: LarkOptions = field(default_factory=LarkOptions)
    indenter: Indenter | None = None  # the module's default postlexer
    passes: str = "all"  # the postprocessor's, for the parsing code: all, paper or none
    without: tuple[str, ...] = ()  # further passes to switch off
    native: bool = False  # the parser and its scanner are compiled
    parser: str | None = None  # one of PARSERS: which of Lark's parsers to agree with
    lexer: str | None = None  # as it was given; the default depends on the format and the parser
    push: bool = False  # the module gets `push_parser`
    tolerant: bool = False  # and `parse_tolerant` and `complete`
    bare: bool = False  # only the parser is written, without lexer and diagnosis
    lossless: bool = False  # trees have every character of the text
    lark_classes: bool = False  # the module makes Lark's trees and tokens, and so needs lrmix

    def __post_init__(self) -> None:
        if not isinstance(self.k, int) or self.k < 0:
            raise UsageError(f"k must be a whole number, 0 or more, not {self.k!r}")
        if self.parser not in (None, *PARSERS):
            raise UsageError(f"parser={self.parser!r} is not supported: choose lalr or earley")
