"""Operators for writing recursive ascent parsers by hand, in continuation-passing style.

Nunes-Harwitt, "CPS Recursive Ascent Parsing", appendix A. Each operator makes a continuation: a
function of the tokens and the parse stack, which a parser's text never has to mention.

    token-stream-empty??  if_empty      shift        shift      popping  popping
    test-token-stream??   if_token      reduce       reduce
    test-parse-stack??    if_stack      reduce-type  reduce_type

The paper's operators are macros, which delay their arguments; here `procedure` does that. The paper
also relies on proper tail calls. So every call goes through `state.jump`, which is a bounce on a
trampoline under `parse`, and a plain tail call under `parse_directly`, for the specializer.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from specializer.annotations import collapse, generalize, memoize

__all__ = [
    "Continuation",
    "UnexpectedToken",
    "if_empty",
    "if_stack",
    "if_token",
    "nesting_procedure",
    "on_top",
    "parse",
    "parse_directly",
    "popping",
    "procedure",
    "reduce",
    "reduce_type",
    "shift",
]

# The top entry's grammar variable, its value, and the stack below. The variable None ends a stack.
Stack = tuple[Any, Any, Any]
Continuation = Callable[["Configuration"], Any]
Procedure = Callable[[Continuation, Continuation], Continuation]  # of success and of failure


class Configuration(NamedTuple):
    tokens: list[Any]
    position: int
    stack: Stack
    jump: Callable[[Continuation, "Configuration"], Any]


class UnexpectedToken(ValueError):
    """The input does not parse.

    `position` counts tokens from 0. At the end of the input, `found` is None.
    """

    def __init__(self, position: int, found: Any, at_end: bool) -> None:
        super().__init__(position, found, at_end)
        self.position, self.found, self.at_end = position, found, at_end

    def __str__(self) -> str:
        shown = "end of input" if self.at_end else f"token {self.found!r}"
        return f"unexpected {shown} at position {self.position}"


def if_empty(s: Continuation, f: Continuation) -> Continuation:
    """Go on with `s` if no token is left, and else with `f`."""
    return lambda state: state.jump(s, state) if at_end(state) else state.jump(f, state)


def if_token(test: Callable[[Any], object], s: Continuation, f: Continuation) -> Continuation:
    """Go on with `s` if there is a next token and it passes `test`, and else with `f`."""

    def test_token(state: Configuration) -> Any:
        if not at_end(state) and test(state.tokens[state.position]):
            return state.jump(s, state)
        return state.jump(f, state)

    return test_token


def if_stack(test: Callable[[Stack], object], s: Continuation, f: Continuation) -> Continuation:
    """Go on with `s` if the parse stack passes `test`, and else with `f`."""
    return lambda state: state.jump(s, state) if test(state.stack) else state.jump(f, state)


def popping(k: Continuation) -> Continuation:
    """Drop the next token."""
    return lambda state: move(k, state, state.position + 1, state.stack)


def shift(variable: str, k: Continuation) -> Continuation:
    """Push the next token as a `variable`."""

    def shifting(state: Configuration) -> Any:
        token = state.tokens[state.position]
        return move(k, state, state.position + 1, generalize((variable, token, state.stack)))

    return shifting


def reduce(count: int, variable: str, action: Callable[..., Any], k: Continuation) -> Continuation:
    """Replace the top `count` entries by a `variable`, with `action` of their values."""

    def reducing(state: Configuration) -> Any:
        stack = state.stack
        values: tuple[Any, ...] = ()
        for _ in range(count):
            values, stack = (stack[1],) + values, stack[2]  # noqa: RUF005
        return move(k, state, state.position, generalize((variable, action(*values), stack)))

    return reducing


def reduce_type(variable: str, k: Continuation) -> Continuation:
    """Make the top entry a `variable`, with the value that it has."""

    def renaming(state: Configuration) -> Any:
        _, value, below = state.stack
        return move(k, state, state.position, generalize((variable, value, below)))

    return renaming


def on_top(*variables: str | None) -> Callable[[Stack], bool]:
    """A test for `if_stack`: these are the top entries, the topmost last. None is the bottom."""

    def test(stack: Stack) -> bool:
        for variable in variables[:0:-1]:
            if stack[0] != variable:
                return False
            stack = stack[2]
        return not variables or stack[0] == variables[0]

    return test


def procedure(definition: Procedure) -> Procedure:
    """Decorates a parsing procedure, so that it is expanded when it runs and can be recursive."""
    return lambda s, f: lambda state: enter(definition, s, f, state)


def nesting_procedure(definition: Procedure) -> Procedure:
    """`procedure`, for one that gives itself ever longer success continuations.

    They are a stack of their own, which the specializer has to leave to run time.
    """

    def nest(s: Continuation, f: Continuation, state: Configuration) -> Any:
        tokens, jump = state.tokens, state.jump

        def succeed(position: int, stack: Stack) -> Any:
            return jump(s, Configuration(tokens, position, stack, jump))

        resume = collapse(succeed)
        return enter(definition, lambda later: resume(later.position, later.stack), f, state)

    return lambda s, f: lambda state: nest(s, f, state)


@memoize
def enter(definition: Procedure, s: Continuation, f: Continuation, state: Configuration) -> Any:
    return state.jump(definition(s, f), state)


def move(k: Continuation, state: Configuration, position: int, stack: Stack) -> Any:
    return state.jump(k, Configuration(state.tokens, position, stack, state.jump))


def at_end(state: Configuration) -> bool:
    return state.position >= len(state.tokens)


def accept(state: Configuration) -> Any:
    """The paper's init-s."""
    return state.jump(finish, state) if at_end(state) else reject(state)


def reject(state: Configuration) -> Any:
    """The paper's init-f."""
    if at_end(state):
        raise UnexpectedToken(state.position, None, True)
    raise UnexpectedToken(state.position, state.tokens[state.position], False)


def finish(state: Configuration) -> Any:
    return state.stack[1]


def begin(start: Procedure, tokens: Iterable[Any], jump: Callable[..., Any]) -> Any:
    state = Configuration(list(tokens), generalize(0), generalize((None, None, None)), jump)
    return start(accept, reject)(state)


def parse(start: Procedure, tokens: Iterable[Any]) -> Any:
    """The value that `start` leaves on the stack, or `UnexpectedToken`. Any length is safe."""
    k, state = begin(start, tokens, lambda k, state: (k, state))
    while k is not finish:
        k, state = k(state)
    return finish(state)


def parse_directly(start: Procedure, tokens: Iterable[Any]) -> Any:
    """`parse` with tail calls. Specialize it to `start`: as it stands, it needs a deep stack."""
    return begin(start, tokens, lambda k, state: k(state))
