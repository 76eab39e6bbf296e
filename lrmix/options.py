"""Everything besides the grammar that decides what a residual module looks like."""

from dataclasses import dataclass, field

from general_parsers.runtime.input.postlex import Indenter
from general_parsers.theory.limits import MAX_STATES
from lrmix.errors import UsageError
from lrmix.readers.lark_options import LarkOptions

DEFAULT_STYLE = "fast"
DEFAULT_METHOD = "ielr"


@dataclass(frozen=True)
class Options:
    style: str = DEFAULT_STYLE  # a name, or the path of a general parser
    method: str | None = None  # None: the file's `lr.type`, or else the default
    k: int = 1
    starts: tuple[str, ...] = ()
    actions: str | None = None  # None: by the file's `%language`
    max_states: int = MAX_STATES
    encoding: str | None = None
    lark: LarkOptions = field(default_factory=LarkOptions)
    indenter: Indenter | None = None  # the module's default postlexer
    without: tuple[str, ...] = ()  # postprocessor passes to switch off for the parsing code
    native: bool = False  # the parser and its scanner are compiled

    def __post_init__(self) -> None:
        if not isinstance(self.k, int) or self.k < 0:
            raise UsageError(f"k must be a whole number, 0 or more, not {self.k!r}")
