"""`parse_interactive` and `on_error`: Lark's `ParserState`, moved by the residual push parser.

Programs read and change the two stacks of that state, so the push parser works on those very lists,
and its actions leave on them what Lark's would.
"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import lark
from lark.parsers import lalr_parser_state as larks

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.run import Rejected
from lrmix.lark.building import LarkRun
from lrmix.lark.engine import LalrEngine
from lrmix.lark.hooks import calling_back, replayed
from lrmix.lark.tokens import LineCounter


class Forgetful:
    """Takes the place of the list of results, where there will be no need of them."""

    append = id


class Stepper:
    """The push parser of one `Lark`."""

    def __init__(self, engine: LalrEngine) -> None:
        self.engine, self.kinds = engine, engine.kinds
        self.resume = engine.parser.tables.resume
        self.contexts: dict[int, int] = {}  # of the states that a token has led to

    def start(self, conf: "LazyConf", replays: bool) -> None:
        builder = self.engine.builder
        conf.run = run = LarkRun()
        builder.equip(run)
        run.results, run.read, run.source = Forgetful, no_token_yet, None
        conf.stepper, conf.terminal_methods = self, builder.terminal_methods
        if replays:
            run.methods = [method and partial(replayed, method) for method in run.methods]
            conf.terminal_methods = {
                name: builder.replaying[name] for name in conf.terminal_methods
            }
        self.contexts[conf.start_state] = self.engine.parser.tables.bottom(conf.start_state)[4]


def no_token_yet(_: None, context: int) -> tuple[int, None]:
    return ~context, None


class LazyConf(larks.ParseConf[int]):
    """Lark's table is only built if something looks at it."""

    stepper: Stepper | None = None
    run: Any
    terminal_methods: dict[str, Any]

    def __init__(self, front_end: Any, callbacks: dict[Any, Any], start: str) -> None:
        self.front_end, self.start, self.start_state = front_end, start, front_end.starts[start]
        self.callbacks = self.original_callbacks = callbacks
        self.cursors: list[Any] = []  # one that is not in use, to save making another

    def __getattr__(self, name: str) -> Any:
        if name not in ("parse_table", "states", "end_state"):
            raise AttributeError(name)
        self.parse_table = table = self.front_end.table
        self.states, self.end_state = table.states, table.end_states[self.start]
        return getattr(self, name)


class PushState(larks.ParserState[int]):
    __slots__ = ()

    def feed_token(self, token: lark.Token, is_end: bool = False) -> Any:
        conf: Any = self.parse_conf
        stepper = getattr(conf, "stepper", None)
        # `accepts` tries tokens out with no callbacks.
        if stepper is not None and conf.callbacks is conf.original_callbacks:
            states, values, name = self.state_stack, self.value_stack, token.type
            kind = END_KIND if name == "$END" else stepper.kinds.get(name, INVALID_KIND)
            top = states[-1]
            try:
                stop = stepper.resume(states, values, (kind, token), sys.maxsize, conf.run)
            except Rejected:
                pass  # Lark finds the same fault in the same state, and describes it
            else:
                if kind == END_KIND:
                    del states[-1], values[-1]
                    # An input that has ended already cannot end again.
                    return values[-1] if states[-1] != top else super().feed_token(token, is_end)
                stepper.contexts[states[-1]] = ~stop[3][0]
                if name in conf.terminal_methods:
                    values[-1] = conf.terminal_methods[name](token)
                return None
        return super().feed_token(token, is_end)


class SteppingLexer:
    """Our lexer in the shape of Lark's, which it asks about errors and unusual states."""

    def __init__(self, front_end: Any, engine: LalrEngine) -> None:
        self.front_end, self.lexer, self.scan = front_end, engine.lexer, engine.lexer.scan
        if engine.hooks:
            self.scan = calling_back(self.scan, self.lexer, engine.hooks, Forgetful)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.front_end.bare_lexer, name)

    def lex(self, state: Any, parser_state: Any) -> Iterator[lark.Token]:
        conf, text = parser_state.parse_conf, getattr(state.text, "text", None)
        if not (isinstance(text, str) and state.text.end == len(text) and hasattr(conf, "run")):
            yield from self.front_end.bare_lexer.lex(state, parser_state)
            return
        cursor = conf.cursors.pop() if conf.cursors else None
        if cursor is None or cursor.text is not text:
            cursor = self.lexer.cursor_for(text, LineCounter(text))
        try:
            yield from self.tokens(cursor, state, parser_state)
        finally:
            conf.cursors[:] = [cursor]

    def tokens(self, cursor: Any, state: Any, parser_state: Any) -> Iterator[lark.Token]:
        scan, names, lines = self.scan, self.lexer.names, cursor.lines
        contexts, reached = parser_state.parse_conf.stepper.contexts, None
        while True:
            counter, token = state.line_ctr, None
            if (context := contexts.get(parser_state.state_stack[-1])) is not None:
                if counter.char_pos != reached:
                    cursor.start, cursor.end = -1, counter.char_pos
                    lines.move_to(counter)
                kind, token = scan(cursor, context)
                if not isinstance(token, lark.Token):
                    if kind > INVALID_KIND:
                        token = lines.token(names[kind], cursor.start, cursor.end)
                    else:
                        token = None
                        counter.feed(cursor.text[counter.char_pos : cursor.start])
            if token is None:
                if counter.char_pos >= state.text.end:
                    return
                token = next(self.front_end.bare_lexer.lex(state, parser_state), None)
                if token is None:
                    return
                reached = None
            else:
                counter.char_pos = reached = cursor.end
                counter.line, counter.column = lines.line, reached - lines.margin
                counter.line_start_pos, state.last_token = lines.margin + 1, token
            yield token
