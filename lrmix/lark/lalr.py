"""`parser="lalr"`. A parse that fails is gone over again, step by step, to get Lark's error."""

import logging
from collections.abc import Iterator
from copy import copy
from functools import partial
from typing import Any

import lark
from lark.parser_frontends import ParsingFrontend, PostLexConnector
from lark.parsers import lalr_parser
from lark.parsers.lalr_interactive_parser import InteractiveParser

from general_parsers.runtime.run import Rejected
from lrmix.imports import import_whole
from lrmix.lark.engine import LalrEngine
from lrmix.lark.front_end import FrontEnd
from lrmix.lark.hooks import recorded, replayed
from lrmix.lark.stepping import LazyConf, PushState, Stepper, SteppingLexer
from lrmix.lark.tokens import NoMatch, Stream, needs_larks_lexer
from specializer.lazy import cached_property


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
        is_checked = self.lexer_conf.skip_validation  # it has been loaded
        if not is_checked and (options.strict or lark.logger.isEnabledFor(logging.WARNING)):
            # This reports conflicts and colliding terminals.
            ParsingFrontend(self.lexer_conf, self.parser_conf, options)
        self.engine = LalrEngine(owner, self.lexes)

    def parse(self, text: Any, start: Any = None, on_error: Any = None) -> Any:
        if (number := self.starts.get(start)) is None:
            number = self.starts[self._verify_start(start)]  # type: ignore[no-untyped-call]
        engine = self.engine if isinstance(text, str) else self.slice_engine
        if self.lexer_is_exposed or not (engine.lexes or engine.takes(text)):
            return super().parse(text, start, on_error)
        if engine.parse_in_c:
            try:
                return engine.parse_in_c(number, text)
            except Rejected:
                pass
        run, stream = engine.open(text)
        try:
            return engine.attempt(run, number, text)
        except (Rejected, NoMatch):
            pass
        # The push parser is a module of its own, which is not worth building only to stop.
        driver = Driver(self, replays=True, pushes=on_error is not None)
        thread = self._make_lexer_thread(text)
        if stream is not None:
            thread.lexer = Replay(thread, stream)
        elif engine.hooks:
            thread.lexer = self.replaying_lexer
        outer = recorded.set(iter(run.results))
        try:
            return LazyParser(self, driver).parse(thread, self._verify_start(start), on_error)  # type: ignore[no-untyped-call]
        finally:
            recorded.reset(outer)

    # The rest is made when it is first needed.

    @cached_property
    def slice_engine(self) -> LalrEngine:
        """Our lexer reads whole strings only."""
        return LalrEngine(self.owner, False) if self.lexes else self.engine

    @cached_property
    def stepper(self) -> Stepper:
        return Stepper(LalrEngine(self.owner, self.lexes, steps=True))

    @cached_property
    def table(self) -> Any:
        return import_whole("lrmix.lark.tables").parse_table(self.owner)

    @cached_property
    def parser(self) -> Any:
        return LazyParser(self, Driver(self, replays=False, pushes=True))

    @cached_property
    def original(self) -> Any:
        return self.with_callbacks(self.lexer_conf.callbacks)

    @cached_property
    def replaying_lexer(self) -> Any:
        hooks = self.lexer_conf.callbacks.items()
        return self.with_callbacks({name: partial(replayed, hook) for name, hook in hooks}).lexer

    def with_callbacks(self, callbacks: Any) -> Any:
        conf = copy(self.lexer_conf)
        conf.callbacks, conf.skip_validation = callbacks, True
        return ParsingFrontend(conf, self.parser_conf, self.options, self.parser)

    @property
    def bare_lexer(self) -> Any:
        return without_postlexer(self.original.lexer)

    def parse_interactive(self, text: Any = None, start: Any = None) -> Any:
        start = self._verify_start(start)  # type: ignore[no-untyped-call]
        if self.lexer_is_exposed or not (self.lexes and isinstance(text, str)):
            return super().parse_interactive(text, start)
        lexer: Any = SteppingLexer(self, self.stepper.engine)
        if self.lexer_conf.postlex:
            lexer = PostLexConnector(lexer, self.lexer_conf.postlex)
        return self.parser.parse_interactive(lark.lexer.LexerThread.from_text(lexer, text), start)


class LazyParser(lalr_parser.LALR_Parser):
    """Lark's class for the table and the loop of `on_error`."""

    def __init__(self, front_end: Lalr, driver: "Driver") -> None:
        self.front_end, self.parser, self.parser_conf = front_end, driver, front_end.parser_conf

    @cached_property
    def _parse_table(self) -> Any:  # type: ignore[override]
        return self.front_end.table


class Driver(lalr_parser._Parser):
    """Lark's class for the loop that feeds tokens to a state."""

    def __init__(self, front_end: Lalr, replays: bool, pushes: bool) -> None:
        self.front_end, self.replays, self.pushes = front_end, replays, pushes
        builder, self.debug = front_end.engine.builder, front_end.options.debug
        self.callbacks = builder.replaying if replays else builder.callbacks

    @cached_property
    def parse_table(self) -> Any:  # type: ignore[override]
        return self.front_end.table

    def parse(
        self,
        lexer: Any,
        start: str,
        value_stack: Any = None,
        state_stack: Any = None,
        start_interactive: bool = False,
    ) -> Any:
        conf = LazyConf(self.front_end, self.callbacks, start)
        if self.pushes:
            self.front_end.stepper.start(conf, self.replays)
        state = PushState(conf, lexer, state_stack, value_stack)
        if start_interactive:
            return InteractiveParser(self, state, lexer)
        return self.parse_from_state(state)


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
            yield from without_postlexer(self.lexer).lex(lexer_state, parser_state)


def without_postlexer(lexer: Any) -> Any:
    return lexer.lexer if isinstance(lexer, PostLexConnector) else lexer
