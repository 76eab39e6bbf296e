"""The first tier in the shape of Lark's classes, for `parse`, `parse_interactive` and `on_error`.

Programs read and change the two stacks of a `ParserState`. So the first tier works on those very
lists, and leaves on them what Lark would.
"""

from collections.abc import Callable
from typing import Any

from lark import Token, UnexpectedInput, UnexpectedToken

from general_parsers.first_tier import NO_GOAL, NoAction, ParseProgram, advance
from lrmix.lark.internals import (
    InteractiveParser,
    LALR_Parser,
    ParseConf,
    ParserLoop,
    ParserState,
)
from lrmix.lark.lexers import TableLexer

# What the first tier saves on a token, at the least. Lark takes twice as long and more.
SAVING_PER_TOKEN = 1.8e-6

Earn = Callable[[float], None] | None


class FirstTier(LALR_Parser):
    """Lark's class for the loop of `on_error`, with the lexer that goes with it."""

    def __init__(
        self, front_end: Any, earn: Earn, wrap: Callable[[Any], Any] = lambda f: f
    ) -> None:
        """`earn` is told what each parse has saved. `wrap` is applied to the user's functions."""
        builder, conf = front_end.builder, front_end.lexer_conf
        on_shift = {name: wrap(method) for name, method in builder.terminal_methods.items()}
        program = ParseProgram(front_end.table[0], builder.reductions(wrap), on_shift)
        self.parser = Driver(front_end, program, earn)
        self.lexer = front_end.own_lexer
        if self.lexer is None:
            callbacks = {name: wrap(callback) for name, callback in conf.callbacks.items()}
            self.lexer = TableLexer(front_end, callbacks)


class Driver(ParserLoop):
    """Lark's class for the loop that feeds tokens to a state."""

    def __init__(self, front_end: Any, program: ParseProgram, earn: Earn) -> None:
        self.front_end, self.program, self.earn, self.debug = front_end, program, earn, False

    def __getattr__(self, name: str) -> Any:
        if name not in ("parse_table", "callbacks"):
            raise AttributeError(name)
        return getattr(self.front_end.parser.parser, name)

    def parse(
        self,
        lexer: Any,
        start: str,
        value_stack: Any = None,
        state_stack: Any = None,
        start_interactive: bool = False,
    ) -> Any:
        conf = LazyConf(self.front_end, self.program, start)
        state = TableState(conf, lexer, state_stack, value_stack)
        if start_interactive:
            return InteractiveParser(self, state, lexer)
        return self.parse_from_state(state)

    def parse_from_state(self, state: Any, last_token: Any = None) -> Any:
        program = getattr(state.parse_conf, "program", None)
        if program is None or type(state) is not TableState:
            return super().parse_from_state(state, last_token)
        try:
            token, count = state.advance(program, state.lexer.lex(state), NO_GOAL)
            token = last_token if token is None else token
            end = Token.new_borrow_pos("$END", "", token) if token else Token("$END", "", 0, 1, 1)
            value = state.feed_token(end, True)
        except UnexpectedInput as error:
            error.interactive_parser = InteractiveParser(self, state, state.lexer)
            raise
        if self.earn is not None:
            self.earn(count * SAVING_PER_TOKEN)
        return value


class LazyConf(ParseConf[int]):
    """Lark's `ParseConf`, whose table and callbacks are made when something looks at them."""

    def __init__(self, front_end: Any, program: ParseProgram | None, start: str) -> None:
        self.front_end, self.program, self.start = front_end, program, start
        _, first, last = front_end.table
        self.start_state, self.end_state = first[start], last[start]

    def __getattr__(self, name: str) -> Any:
        if name not in ("parse_table", "states"):
            raise AttributeError(name)
        self.parse_table = self.front_end.larks_table
        self.states = self.parse_table.states
        return getattr(self, name)

    @property
    def callbacks(self) -> Any:
        """Lark's callbacks. Whoever has them may change them, so Lark's loop goes on from here."""
        if self.program is not None:
            self.callbacks = self.front_end.exposed_callbacks()._callbacks
        return self._callbacks

    @callbacks.setter
    def callbacks(self, callbacks: Any) -> None:
        self._callbacks, self.program = callbacks, None

    def __copy__(self) -> "LazyConf":
        other = LazyConf(self.front_end, self.program, self.start)
        vars(other).update(vars(self))
        return other


class TableState(ParserState[int]):
    __slots__ = ()

    def feed_token(self, token: Token, is_end: bool = False) -> Any:
        conf = self.parse_conf
        if (program := getattr(conf, "program", None)) is None or (is_end and token.type != "$END"):
            return super().feed_token(token, is_end)
        self.advance(program, (token,), conf.end_state if is_end else NO_GOAL)
        return self.value_stack[-1] if is_end else None

    def advance(self, program: ParseProgram, tokens: Any, goal: int) -> tuple[Any, int]:
        try:
            return advance(program, self, tokens, goal)
        except NoAction as stop:
            (token,) = stop.args
        expected = {name for name in program.rows[self.position] if name.isupper()}
        raise UnexpectedToken(token, expected, state=self, interactive_parser=None)
