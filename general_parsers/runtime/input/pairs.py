"""Token sources for input that comes as `(kind, value)` pairs, and for more than one lookahead."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from operator import itemgetter, length_hint
from typing import Any

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.tokens import KnownPlaces, Token, make_token

Pair = tuple[Any, Any]

ENDS = repeat((END_KIND, None))
INVALIDS = repeat(INVALID_KIND)
INVALID_TOKENS = repeat((INVALID_KIND, None))
kind_of, value_of = itemgetter(0), itemgetter(1)


def coded_list(pairs: Iterable[Pair], codes: dict[str, int]) -> Iterator[Pair]:
    """Without a Python frame for each token; it goes over `pairs` twice."""
    kinds = map(codes.get, map(kind_of, pairs), INVALIDS)
    return chain(zip(kinds, map(value_of, pairs)), ENDS)  # noqa: B905


def coded_kinds(pairs: Iterable[Pair], tokens: dict[str, Pair]) -> Iterator[Pair]:
    """Where no rule looks at a value, one ready-made token will do for each kind."""
    return chain(map(tokens.get, map(kind_of, pairs), INVALID_TOKENS), ENDS)


def coded_stream(pairs: Iterable[Pair], codes: dict[str, int], last: list[Any]) -> Iterator[Pair]:
    """`last` always has the number of pairs so far, the latest, and whether that was all."""
    for last[0], last[1] in enumerate(pairs, 1):
        kind, value = last[1]
        yield codes.get(kind, INVALID_KIND), value
    last[2] = True
    yield from ENDS


class PairStream:
    """Reads pairs as a `Reading` does a text. It keeps none but the last."""

    read = next

    def __init__(
        self, pairs: Iterable[Pair], codes: dict[str, int], names: tuple[str, ...]
    ) -> None:
        self.names = names
        self.latest: list[Any] = [0, ("", None), False]
        self.source = coded_stream(pairs, codes, self.latest)

    def last(self, code: int, value: Any, context: int) -> Token:
        return pair_token(*pair_facts(self.names, code, *self.latest))


class PairList:
    """The same for a sequence, much faster and without the values."""

    read = next

    def __init__(
        self, pairs: Sequence[Pair], tokens: dict[str, Pair], names: tuple[str, ...]
    ) -> None:
        self.pairs, self.unread, self.names = pairs, iter(pairs), names
        kinds = map(tokens.get, map(kind_of, self.unread), INVALID_TOKENS)
        self.source = chain(kinds, repeat((END_KIND, True)))

    def last(self, code: int, has_ended: bool | None, context: int) -> Token:
        count = len(self.pairs) - length_hint(self.unread)
        pair = self.pairs[count - 1] if count else ("", None)
        return pair_token(*pair_facts(self.names, code, count, pair, bool(has_ended)))


def replayed_pairs(
    pairs: Iterable[Pair], codes: dict[str, int], names: tuple[str, ...]
) -> Iterator[Pair]:
    """Each token's code, with the arguments for `pair_token`."""
    stream = PairStream(pairs, codes, names)
    return ((code, pair_facts(names, code, *stream.latest)) for code, _ in stream.source)


def pair_facts(
    names: tuple[str, ...], code: int, count: int, pair: Pair, has_ended: bool
) -> tuple[Any, ...]:
    """The arguments for `pair_token`, of the last of `count` pairs or of the end after it."""
    kind, value = pair
    if has_ended:
        return names[END_KIND], "", value, count + 1, "end_"
    return kind if code == INVALID_KIND else names[code], kind, value, count, ""


def pair_token(name: Any, kind: Any, value: Any, number: int, side: str) -> Token:
    """It stands where its value does, or else on line 1, with its number for a column."""
    line, column = getattr(value, side + "line", None), getattr(value, side + "column", None)
    place = (line, column) if isinstance(line, int) and isinstance(column, int) else (1, number)
    token = make_token(str(name), str(kind), 0, 0, KnownPlaces({0: place}))
    if not side:
        token.value = value
    return token


def windows(
    read: Callable[[Any, int], Pair], source: Any, k: int, environment: Any = None
) -> Iterator[tuple[Any, ...]]:
    """Each token's kind and value, followed by the kinds of the next k - 1."""
    ahead = deque(read(source, 0) for _ in range(k - 1))
    while True:
        ahead.append(read(source, 0))
        window = (*ahead.popleft(), *map(kind_of, ahead))
        yield window if environment is None else environment.look_at(window)
