"""Input for a parser that looks at more than one token."""

from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

from general_parsers.runtime.follower import TableParser
from general_parsers.runtime.input.pairs import Pair, kind_of
from general_parsers.runtime.input.scanning import Read, Source
from general_parsers.runtime.replay import Replayer
from general_parsers.runtime.run import Lookahead, Pass, Run
from general_parsers.runtime.tokens import Token

if TYPE_CHECKING:
    from general_parsers.runtime.parts.environment import Environment


def windows(
    read: Read, source: Source, k: int, environment: "Environment | None" = None
) -> Iterator[Lookahead]:
    """Yield each token's kind and value, followed by the kinds of the next k - 1."""
    ahead = deque(read(source, 0) for _ in range(k - 1))
    while True:
        ahead.append(read(source, 0))
        window = (*ahead.popleft(), *map(kind_of, ahead))
        yield window if environment is None else environment.look_at(window)


class WindowReplayer(Replayer):
    """A `Replayer` for k > 1."""

    def __init__(self, run: Run, tables: TableParser, tokens: Pass, goes_along: bool) -> None:
        super().__init__(run, tables, tokens)
        self.window: deque[Token] = deque(maxlen=self.k)
        # Only the parser's own reading tells the environment where the parser is.
        environment = run.input.environment if goes_along else None
        self.next_token = next
        self.source = windows(described, (tokens, self.window), self.k, environment)

    def read(self, source: Source, context: int) -> Lookahead:
        stack, ahead = self.stack, self.ahead
        if ahead is not None:
            stack = self.shifted(stack, ahead) or self.stuck()
            self.earlier.append((self.settled, ahead[0]))
        token: Lookahead = self.next_token(source, context)
        self.token, self.ahead = token, token[:1] + token[2:]
        self.stack = self.settled = stack
        self.count += 1
        return token

    def found(self, place: int) -> Token:
        return self.window[place] if self.count else super().found(place)


def described(source: tuple[Pass, deque[Token]], context: int) -> Pair:
    """Return the next token, and note it with its place: a pass can tell only that of its last."""
    tokens, window = source
    kind, value = tokens.read(tokens.source, context)
    window.append(tokens.last(kind, value, context))
    return kind, value
