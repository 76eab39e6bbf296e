"""`parser="lalr"`: which tier parses a text, and how a syntax error becomes Lark's.

A residual parser only finds out that a text is faulty. The first tier then goes over it again.
"""

import logging
import re
import threading
from copy import copy
from functools import partial
from itertools import islice
from typing import Any

import lark

from lrmix.imports import import_whole
from lrmix.lark import internals, tables
from lrmix.lark.compiled import CompiledGrammar, Table
from lrmix.lark.front_end import FrontEnd
from lrmix.lark.internals import (
    LexerThread,
    ParsingFrontend,
    PostLexConnector,
    Unsupported,
    is_plain_indenter,
)
from lrmix.lark.replaying import Failure, recorded, replayed
from lrmix.lark.stepping import SAVING_PER_TOKEN, FirstTier
from lrmix.lark.terminals import are_sound
from lrmix.lark.texts import makers
from lrmix.loader.cache import is_cached, name_for
from lrmix.loader.journal import journal
from lrmix.loader.tiers import Unspecializable
from specializer.lazy import cached_property

# The seconds that specializing takes: at least, and for each state.
LEAST_PRICE, PRICE_PER_STATE = 0.35, 0.003
FEW_TERMINALS = 16  # for no more, first characters take longer to find than they save
SAMPLE = 500  # so many matches tell how dense a text is


def front_end(owner: Any, compiled: CompiledGrammar) -> FrontEnd:
    return Lalr(owner, compiled)


class Lalr(FrontEnd):
    """The front end for `parser="lalr"`."""

    def __init__(self, owner: Any, compiled: CompiledGrammar) -> None:
        super().__init__(owner, compiled, internals.lalr_parts)
        options, conf = owner.options, owner.lexer_conf
        is_loaded, is_new = conf.skip_validation, compiled.table is None
        if is_new and (options.strict or lark.logger.isEnabledFor(logging.WARNING)):
            ParsingFrontend(conf, self.larks_conf, options)  # it reports conflicts and collisions
        self.table: Table = compiled.table or tables.table_of(compiled, self.starts)
        compiled.table = self.table
        if (is_new or is_loaded) and (reason := self.endless_run()):
            raise Unsupported(reason)
        self.own_lexer = None
        if isinstance(options.lexer, type):
            self.own_lexer = internals.wrap_lexer(options.lexer)(conf)
        elif not is_loaded:
            with_firsts = is_new and conf.re_module is re and len(conf.terminals) > FEW_TERMINALS
            if not are_sound(self, with_firsts):
                raise Unsupported("a terminal is faulty")
        self.begin()

    def endless_run(self) -> str | None:
        """Return how the parser could go on reducing for ever, if priorities make it do so."""
        compiled, starts = self.compiled, self.starts
        if not tables.may_run_for_ever(compiled):
            return None
        results = journal(name_for(makers(), compiled.digest, starts))
        reason: str | None = results.result(
            "endless run",
            lambda: import_whole("lrmix.lark.automata").endless_run(compiled.described, starts),
        )
        return reason

    def parse(self, text: Any, start: Any = None, on_error: Any = None) -> Any:
        if (self.is_exposed or self.parts() != self.unpatched) and self.is_passed_by():
            return self.larks.parse(text, start, on_error)
        if (number := self.numbers.get(start)) is None:
            number = self.numbers[self._verify_start(start)]
        tiers = self.tiers
        if engine := tiers.residual or (not tiers.is_final and tiers.current(self.prospect(text))):
            if type(value := engine.parse(text, number)) is not Failure:
                return value
            if value.results or value.replay:
                return self.parse_again(value, text, self.starts[number], on_error)
        tier = self.first_tier
        return tier.parse(self.lexer_thread(tier.lexer, text), self.starts[number], on_error)

    def parse_again(self, failure: Failure, text: Any, start: str, on_error: Any) -> Any:
        """Go over a faulty text on the first tier, without running the user's code twice."""
        tier = self.replaying_tier
        thread = failure.replay.thread if failure.replay else self.lexer_thread(tier.lexer, text)
        outer = recorded.set(iter(failure.results))
        try:
            return tier.parse(thread, start, on_error)
        finally:
            recorded.reset(outer)

    def parse_interactive(self, text: Any = None, start: Any = None) -> Any:
        if self.is_passed_by():
            return self.larks.parse_interactive(text, start)
        tier, start = self.first_tier, self._verify_start(start)
        return tier.parse_interactive(self.lexer_thread(tier.lexer, text), start)

    def lexer_thread(self, lexer: Any, text: Any) -> Any:
        """Return Lark's object for one pass of `lexer`, and then of the postlexer, over a text."""
        if postlex := self.lexer_conf.postlex:
            # Lark's indenter keeps the state of a parse in itself, so threads cannot share it.
            is_shared = threading.current_thread() is not threading.main_thread()
            postlex = copy(postlex) if is_shared and is_plain_indenter(postlex) else postlex
            lexer = PostLexConnector(lexer, postlex)
        if type(text) is str:
            return LexerThread.from_text(lexer, text)
        return self.assembled(None, lexer)._make_lexer_thread(text)

    @cached_property
    def first_tier(self) -> Any:
        return FirstTier(self, self.tiers.earn if self.may_specialize else None)

    @cached_property
    def replaying_tier(self) -> Any:
        return FirstTier(self, None, lambda function: partial(replayed, function))

    # When to specialize.

    @property
    def may_specialize(self) -> bool:
        """Whether residual code can parse. It has no stack to show to a newer lexer class."""
        return not getattr(self.options.lexer, "__future_interface__", 0)

    def contexts(self) -> dict[tuple[str, ...], int]:
        """Return each set of terminals that some state can take, with one such state, in order."""
        defined = self.lexer_conf.terminals_by_name.keys()
        found = {frozenset(defined & row.keys()): state for state, row in enumerate(self.table[0])}
        return dict(sorted((tuple(sorted(names)), state) for names, state in found.items()))

    def obtain(self, builds: bool) -> Any:
        if builds and not self.may_specialize:
            raise Unspecializable("its lexer class is shown the parser's stack")
        if self.may_specialize and (builds or is_cached(self.name)):
            return import_whole("lrmix.lark.engine").engine_for(self, builds)
        return None

    def price(self) -> float:
        return LEAST_PRICE + PRICE_PER_STATE * len(self.table[0])

    def prospect(self, text: Any) -> float:
        """Return the time that a long text will save, going by the tokens at its beginning."""
        kind = bytes if self.lexer_conf.use_bytes else str
        if not isinstance(text, kind) or self.own_lexer is not None or len(text) < 50 * SAMPLE:
            return 0.0
        if not self.tiers.would_pay(len(text) * SAVING_PER_TOKEN):
            return 0.0
        match, lexemes = self.first_tier.lexer.joined(self.lexer_conf.terminals)
        matches = [*islice(match.__self__.finditer(text), SAMPLE)]
        if len(matches) < SAMPLE:
            return 0.0
        tokens = sum(not lexemes[found.lastgroup][1] for found in matches)
        return float(tokens * len(text) / matches[-1].end() * SAVING_PER_TOKEN)

    # Lark's own objects, on our table.

    @cached_property
    def larks_table(self) -> Any:
        return tables.in_larks_form(self.table, self.owner.rules)

    @cached_property
    def larks_parser(self) -> Any:
        return tables.larks_parser(self.larks_table, self.larks_conf, self.options.debug)

    @cached_property
    def larks(self) -> Any:
        conf = copy(self.lexer_conf)
        conf.skip_validation = True
        if (lexer := self.own_lexer) is None:
            return ParsingFrontend(conf, self.larks_conf, self.options, self.larks_parser)
        connected = PostLexConnector(lexer, conf.postlex) if conf.postlex else lexer
        return self.assembled(self.larks_parser, connected)

    def assembled(self, parser: Any, lexer: Any) -> Any:
        """Return a front end of Lark's. Its constructor would make a lexer for every state."""
        made = ParsingFrontend.__new__(ParsingFrontend)
        made.options, made.lexer_conf, made.skip_lexer = self.options, self.lexer_conf, False
        made.parser, made.parser_conf, made.lexer = parser, parser and parser.parser_conf, lexer
        return made

    def exposed_lexer(self) -> Any:
        """Return Lark's lexer without the postlexer."""
        return self.lexer.lexer if isinstance(self.lexer, PostLexConnector) else self.lexer

    def serialize(self, memo: Any = None) -> Any:
        front_end = self.larks if self.is_exposed else self.assembled(self.larks_parser, None)
        return front_end.serialize(memo)
