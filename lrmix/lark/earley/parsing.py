"""What stands in `Lark.parser` for Earley's grammars: the choice of the engine for a text.

The first tier is the general GLR parser. Lark's engine needs no tables, and so it is the quickest
for a little input: it parses until there is enough to repay ours.
"""

from contextlib import suppress
from importlib.util import find_spec
from math import inf
from time import thread_time
from typing import Any

import lark

from lrmix.imports import import_whole
from lrmix.lark import internals
from lrmix.lark.compiled import CompiledGrammar
from lrmix.lark.front_end import FrontEnd
from lrmix.lark.internals import EarleyRegexpMatcher, ParsingFrontend, Unsupported
from lrmix.loader.cache import is_cached
from lrmix.loader.journal import journal
from lrmix.loader.tiers import Unspecializable
from specializer.lazy import cached_property

# The seconds that the first tier's tables take, and specializing: at least, and for each rule.
LEAST_SETUP, SETUP_PER_RULE = 0.12, 0.0005
LEAST_PRICE, PRICE_PER_RULE = 0.5, 0.004
# What Lark takes for a character, at the least, for each rule of the grammar.
LARKS_TIME = 0.8e-6
SAVED = 2 / 3  # the share of Lark's time that the first tier saves, at the least
STRETCH = 0.003  # over so many seconds Lark's pace is measured
# The share of the time in Lark's engine that may go into making ours, which has saved none yet.
ADVANCE = 0.08
LOADING = 0.05  # the seconds that it takes to load a residual parser, at the most


def front_end(owner: Any, compiled: CompiledGrammar) -> FrontEnd:
    options = owner.options
    if options.ambiguity == "forest":
        raise Unsupported('ambiguity="forest" asks for the nodes of its forest')
    if options.debug and find_spec("pydot"):
        raise Unsupported("debug=True draws its forest")
    if getattr(options.lexer, "__future_interface__", 0):
        raise Unsupported("the lexer class is shown its items")
    if not internals.MERGES_PHRASES and (cause := beyond_older_larks(owner, compiled)):
        raise Unsupported(f"with {cause}, lrmix gives Earley's trees only for Lark 1.3")
    return EarleyFrontEnd(owner, compiled)


def beyond_older_larks(owner: Any, compiled: CompiledGrammar) -> str | None:
    """Return what keeps us from parsing a text first, and leaving it to Lark if it is ambiguous."""
    options = owner.options
    if owner._max_work:
        return "max_work"
    if options.ambiguity == "explicit":
        return 'ambiguity="explicit"'
    if internals.IS_OLDEST and not all(length for length, *_ in compiled.shapes):
        return "a rule that may be empty"
    return users_code(options)


def users_code(options: Any) -> str | None:
    """Return an option by which a parse runs the user's code, which must not run twice."""
    if isinstance(options.lexer, type):
        return "a lexer class"
    if options.propagate_positions not in (True, False):
        return "a filter for propagate_positions"
    for name in "lexer_callbacks", "tree_class", "postlex":
        if (given := getattr(options, name)) and not internals.is_plain_indenter(given):
            return name
    return None


class TooSlow(Exception):
    """Lark's engine has been stopped."""


class Pace:
    """Follows Lark's engine through a text, and stops it if the rest would take too long."""

    def __init__(self, length: int, most_seconds: float) -> None:
        self.length, self.most_seconds = length, most_seconds
        self.since: tuple[float, int] | None = None
        self.rate = 0.0  # seconds for a character, in the last stretch

    def __call__(self, offset: int) -> None:
        now = thread_time()
        if self.since is None:
            self.since = now, offset
        elif now - self.since[0] >= STRETCH and offset > self.since[1]:
            rate = (now - self.since[0]) / (offset - self.since[1])
            # One slow stretch may be due to the collector.
            if min(rate, self.rate) * (self.length - offset) > self.most_seconds:
                raise TooSlow
            self.since, self.rate = (now, offset), rate


class EarleyFrontEnd(FrontEnd):
    """The front end for `parser="earley"`: it chooses between Lark's engine and our tiers."""

    def __init__(self, owner: Any, compiled: CompiledGrammar) -> None:
        super().__init__(owner, compiled, internals.earley_parts)
        options, size = owner.options, len(compiled.shapes)
        # The rules are not there yet if they come from the cache, which only has sound grammars.
        is_checked = "rules" not in vars(owner) and not options.edit_terminals
        if not is_checked or self.lexer_conf.callbacks or isinstance(options.lexer, type):
            _ = self.larks  # which refuses what is at fault
        self.unpaid = LEAST_SETUP + SETUP_PER_RULE * size  # of the first tier's tables
        self.begin()
        self.stopped = journal(self.name)  # the lengths of the texts in which Lark was stopped
        # The seconds that the cache has saved on reading the grammar. They go into the account
        # only once parsing has taken longer than loading a residual parser would.
        self.credit, self.spent = compiled.data.get("reading", 0.0), 0.0
        if self.tiers.is_final:  # the tier was chosen by hand
            self.unpaid = 0.0

    def parse(self, text: Any, start: Any = None, on_error: Any = None) -> Any:
        text_class = bytes if self.lexer_conf.use_bytes else str
        is_odd = on_error is not None or (self.skip_lexer and not isinstance(text, text_class))
        if is_odd or self.is_passed_by():
            return self.larks.parse(text, start, on_error)
        start, tiers = self._verify_start(start), self.tiers
        length = len(text) if isinstance(text, text_class) else 0
        least = length * LARKS_TIME * len(self.compiled.shapes)
        if engine := tiers.current(least * SAVED / 8):
            return engine.parse(text, start)
        began = thread_time()
        try:
            return self.parse_unspecialized(text, start, length, least)
        finally:
            self.spent += thread_time() - began
            if self.credit and self.spent > LOADING:
                tiers.earn(self.credit)
                self.credit = 0.0

    def parse_unspecialized(self, text: Any, start: str, length: int, least: float) -> Any:
        """Parse with Lark's engine or the first tier. The former takes `least` seconds or more."""
        is_short = least * SAVED < self.unpaid and length < min(self.stopped.known, default=inf)
        if is_short and not self.owner._max_work:
            with suppress(TooSlow):
                return self.parse_by_lark(text, start, length)
        if (engine := self.first_tier) is None:
            return self.larks.parse(text, start)
        began, self.unpaid = thread_time(), 0.0
        value = engine.parse(text, start)
        self.tiers.earn(thread_time() - began)
        return value

    def parse_by_lark(self, text: Any, start: str, length: int) -> Any:
        """Let Lark's engine parse, or raise `TooSlow` if the first tier is to do it after all."""
        larks, began = self.larks, thread_time()
        may_stop = length > 0 and not users_code(self.options)
        try:
            if not may_stop:
                return larks.parse(text, start)
            return internals.watched_parse(larks, text, start, Pace(length, self.unpaid / SAVED))
        except TooSlow:
            self.stopped.result(length, lambda: True)
            raise
        except lark.UnexpectedEOF as error:
            error.expected = [*dict.fromkeys(error.expected)]
            raise
        except (RuntimeError, AttributeError):  # Lark fails on a few texts that we can parse
            if may_stop:
                raise TooSlow from None
            raise
        finally:
            advance = (thread_time() - began) * ADVANCE
            self.unpaid -= advance
            self.tiers.earn(advance)

    @cached_property
    def first_tier(self) -> Any:
        """The engine with the general parser; None if there can be none."""
        try:
            return import_whole("lrmix.lark.earley.engine").general_engine(self)
        except Unspecializable as refusal:
            self.owner._note_fallback(str(refusal))
            return None

    def obtain(self, builds: bool) -> Any:
        if builds or is_cached(self.name):
            return import_whole("lrmix.lark.earley.engine").residual_engine(self, builds)
        return None

    def price(self) -> float:
        return LEAST_PRICE + PRICE_PER_RULE * len(self.compiled.shapes)

    @cached_property
    def regexes(self) -> dict[str, Any]:
        """Those of Lark's dynamic lexer, by terminal."""
        return EarleyRegexpMatcher(self.lexer_conf).regexps

    @cached_property
    def lexing(self) -> Any:
        """A front end of Lark's with any other lexer."""
        if "larks" in vars(self):
            return self.larks
        return ParsingFrontend(self.lexer_conf, self.larks_conf, self.options, parser=self)
