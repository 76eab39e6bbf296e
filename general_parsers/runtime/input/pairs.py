"""Input that comes as `(kind, value)` pairs, whose kinds are names."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from operator import itemgetter, length_hint
from typing import TYPE_CHECKING, Any

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND, Read
from general_parsers.runtime.language import Language
from general_parsers.runtime.tokens import KnownPlaces, Token, make_token

if TYPE_CHECKING:
    from general_parsers.runtime.parts.environment import Environment

Pair = tuple[Any, Any]

ENDS = repeat((END_KIND, None))
INVALIDS = repeat(INVALID_KIND)
INVALID_TOKENS = repeat((INVALID_KIND, None))
kind_of = itemgetter(0)
value_of = itemgetter(1)


class PairStream:
    """The input of a run, and its only pass, for any iterable. It keeps no pair but the last."""

    read: Read = next
    text: str | None = None
    length = sys.maxsize
    repeatable = False

    def __init__(
        self, pairs: Iterable[Pair], language: Language, environment: "Environment | None"
    ) -> None:
        self.language, self.environment = language, environment
        self.latest: list[Any] = [0, ("", None), False]
        self.source = coded_stream(pairs, language.codes, self.latest)
        if environment is not None and environment.locates:
            self.source = environment.placing(self.source)

    def last(self, kind: int, value: Any, context: int) -> Token:
        return pair_token(self.language, kind, *self.latest)

    def anew(self) -> "PairStream":
        """There is no second pass, since the input is not `repeatable`."""
        raise NotImplementedError

    def followed(self) -> "PairStream":
        return self


def coded_stream(pairs: Iterable[Pair], codes: dict[str, int], last: list[Any]) -> Iterator[Pair]:
    """Yield the tokens. `last` has the number of pairs so far, the latest, and if that was all."""
    for last[0], last[1] in enumerate(pairs, 1):
        kind, value = last[1]
        yield codes.get(kind, INVALID_KIND), value
    last[2] = True
    yield from ENDS


class PairList:
    """The input of a run for a sequence. It needs no Python frame for each token."""

    __slots__ = ("environment", "language", "length", "pairs", "read", "repeatable", "source")
    read: Read
    text: str | None = None

    def __init__(
        self,
        pairs: Sequence[Pair],
        language: Language,
        environment: "Environment | None",
        short: int,
    ) -> None:
        """Turn the names into kinds: at once up to `short` pairs, and else as they are read."""
        self.pairs, self.language, self.environment = pairs, language, environment
        self.read, self.repeatable = next, True
        self.length = length = len(pairs)
        tokens: Iterable[Pair]
        if length <= short:
            codes, tokens = language.codes, []
            for kind, value in pairs:  # a comprehension would cost a call
                try:
                    tokens.append((codes[kind], value))
                except KeyError:
                    tokens.append((INVALID_KIND, value))
        elif language.uses_values:
            kinds = map(language.codes.get, map(kind_of, pairs), INVALIDS)
            tokens = zip(kinds, map(value_of, pairs))  # noqa: B905
        else:
            tokens = map(language.bare_tokens.get, map(kind_of, pairs), INVALID_TOKENS)
        self.source: Iterator[Pair] = chain(tokens, ENDS)
        if environment is not None and environment.locates:
            self.source = environment.placing(self.source)

    def anew(self) -> "KindsPass":
        return KindsPass(self.pairs, self.language)

    def followed(self) -> PairStream:
        return PairStream(self.pairs, self.language, self.environment)


class KindsPass:
    """A second pass over a sequence. It is fast, since it leaves out the values."""

    read: Read = next

    def __init__(self, pairs: Sequence[Pair], language: Language) -> None:
        self.pairs, self.unread, self.language = pairs, iter(pairs), language
        kinds = map(language.bare_tokens.get, map(kind_of, self.unread), INVALID_TOKENS)
        self.source = chain(kinds, repeat((END_KIND, True)))

    def last(self, kind: int, value: bool | None, context: int) -> Token:
        count = len(self.pairs) - length_hint(self.unread)
        pair = self.pairs[count - 1] if count else ("", None)
        return pair_token(self.language, kind, count, pair, has_ended=bool(value))


def pair_token(language: Language, kind: int, count: int, pair: Pair, has_ended: bool) -> Token:
    """Return the `Token` for `pair`, the last of `count`, or for the end of the input after it.

    It stands where the pair's value does, or else on line 1, with its number for a column.
    """
    given, value = pair
    side, number = ("end_", count + 1) if has_ended else ("", count)
    line, column = getattr(value, side + "line", None), getattr(value, side + "column", None)
    place = (line, column) if isinstance(line, int) and isinstance(column, int) else (1, number)
    if has_ended:
        return make_token(language.names[END_KIND], "", 0, 0, KnownPlaces({0: place}))
    name = str(given) if kind == INVALID_KIND else language.names[kind]
    token = make_token(name, str(given), 0, 0, KnownPlaces({0: place}))
    token.value = value
    return token
