"""Token sources for input that comes as `(kind, value)` pairs, and for more than one lookahead."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from operator import itemgetter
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


def coded_stream(pairs: Iterable[Pair], codes: dict[str, int]) -> Iterator[Pair]:
    for kind, value in pairs:
        yield codes.get(kind, INVALID_KIND), value
    yield from ENDS


def replayed_pairs(
    pairs: Iterable[Pair], codes: dict[str, int], names: tuple[str, ...]
) -> Iterator[Pair]:
    """Each token's code, with the arguments for `pair_token`."""
    number, value = 0, None
    for number, (kind, value) in enumerate(pairs, 1):
        code = codes.get(kind, INVALID_KIND)
        yield code, (kind if code == INVALID_KIND else names[code], kind, value, number, "")
    yield from repeat((END_KIND, (names[END_KIND], "", value, number + 1, "end_")))


def pair_token(name: Any, kind: Any, value: Any, number: int, side: str) -> Token:
    """It stands where its value does, or else on line 1, with its number for a column."""
    line, column = getattr(value, side + "line", None), getattr(value, side + "column", None)
    place = (line, column) if isinstance(line, int) and isinstance(column, int) else (1, number)
    token = make_token(str(name), str(kind), 0, 0, KnownPlaces({0: place}))
    if not side:
        token.value = value
    return token


def windows(read: Callable[[Any, int], Pair], source: Any, k: int) -> Iterator[tuple[Any, ...]]:
    """Each token's kind and value, followed by the kinds of the next k - 1."""
    ahead = deque(read(source, 0) for _ in range(k - 1))
    while True:
        ahead.append(read(source, 0))
        yield (*ahead.popleft(), *map(kind_of, ahead))
