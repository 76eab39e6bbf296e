"""`parser="lalr"`: a residual parser does the parsing, and Lark's table explains its errors."""

import logging
from collections.abc import Iterator
from copy import copy
from functools import cached_property, partial
from typing import Any

import lark
from lark.parser_frontends import ParsingFrontend, PostLexConnector
from lark.parsers import lalr_parser

from general_parsers.runtime.run import Rejected
from lrmix.lark.engine import Engine
from lrmix.lark.front_end import FrontEnd
from lrmix.lark.hooks import recorded, replayed
from lrmix.lark.tokens import Stream, Unlexable, needs_larks_lexer


def front_end(owner: Any) -> FrontEnd:
    return Lalr(owner)


class Lalr(FrontEnd):
    def __init__(self, owner: Any) -> None:
        super().__init__(owner)
        self.owner, options = owner, owner.options
        self.starts: dict[str | None, int] = {
            start: number for number, start in enumerate(dict.fromkeys(options.start))
        }
        if len(options.start) == 1:
            self.starts[None] = 0
        self.lexes = not isinstance(options.lexer, type) and not needs_larks_lexer(owner)
        if options.strict or lark.logger.isEnabledFor(logging.WARNING):
            _ = self.original  # which reports conflicts and colliding terminals
        self.engine = Engine(owner, self.lexes)

    @cached_property
    def slice_engine(self) -> Engine:
        """Our lexer reads whole strings only."""
        return Engine(self.owner, False) if self.lexes else self.engine

    def parse(self, text: Any, start: Any = None, on_error: Any = None) -> Any:
        if (number := self.starts.get(start)) is None:
            self._verify_start(start)  # type: ignore[no-untyped-call]
        engine = self.engine if isinstance(text, str) else self.slice_engine
        if self.has_other_lexer or not engine.takes(text):
            return super().parse(text, start, on_error)
        run, stream = engine.open(text)
        try:
            return engine.attempt(run, number, text)
        except (Rejected, Unlexable, RecursionError):
            pass
        thread = self._make_lexer_thread(text)
        if stream is not None:
            thread.lexer = Replay(thread, stream)
        elif engine.hooks:
            thread.lexer = self.replaying_lexer
        callbacks = engine.builder.replaying
        stepper = copy(self.parser)
        stepper.parser = lalr_parser._Parser(stepper._parse_table, callbacks, self.options.debug)
        outer = recorded.set(iter(run.results))
        try:
            return stepper.parse(thread, self._verify_start(start), on_error)  # type: ignore[no-untyped-call]
        finally:
            recorded.reset(outer)

    @cached_property
    def replaying_lexer(self) -> Any:
        conf = copy(self.lexer_conf)
        conf.callbacks = {name: partial(replayed, hook) for name, hook in conf.callbacks.items()}
        conf.skip_validation = True
        return ParsingFrontend(conf, self.parser_conf, self.options, self.parser).lexer


class Replay:
    """A lexer that gives the tokens of a failed parse again, and then makes way for Lark's."""

    def __init__(self, thread: Any, stream: Stream) -> None:
        self.thread, self.lexer, self.stream = thread, thread.lexer, stream
        thread.state = stream.lexer_state() or thread.state

    def lex(self, lexer_state: Any, parser_state: Any) -> Iterator[Any]:
        self.thread.lexer = self.lexer
        yield from self.stream.log
        if self.stream.error is not None:
            raise self.stream.error
        if not self.stream.has_ended:
            bare = self.lexer.lexer if isinstance(self.lexer, PostLexConnector) else self.lexer
            yield from bare.lex(lexer_state, parser_state)
