"""The entry points for several parses, over a deterministic parser that finds the only one."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from general_parsers.runtime.entry import Parser
from general_parsers.runtime.input.pairs import Pair
from general_parsers.runtime.search.allowance import MAX_WORK
from general_parsers.runtime.search.ambiguity import AmbiguityError
from general_parsers.runtime.search.forest import Parses


class OneParseParser(Parser):
    """A `Parser` that takes the calls of a `SearchingParser`."""

    entry_points = ("AmbiguityError", "parse", "parse_all", "parse_tokens")
    AmbiguityError = AmbiguityError

    def parse(
        self,
        text: str,
        start: str | None = None,
        *,
        first: bool = False,
        max_work: int | None = MAX_WORK,
        **options: Any,
    ) -> Any:
        """Return the value or tree of `text`, or raise `ParseError`. No text has two parses."""
        return super().parse(text, start, **options)

    def parse_tokens(
        self,
        pairs: Iterable[Pair],
        start: str | None = None,
        *,
        first: bool = False,
        max_work: int | None = MAX_WORK,
        **options: Any,
    ) -> Any:
        """Like `parse`, for `(kind, value)` pairs: a kind is a terminal's name or a literal."""
        return super().parse_tokens(pairs, start, **options)

    def parse_all(
        self, text: str | Iterable[Pair], start: str | None = None, **options: Any
    ) -> Iterator[Any]:
        """Return an iterator with the one parse of a text or of pairs."""
        is_text = isinstance(text, str | bytes | bytearray)
        parse: Callable[..., Any] = self.parse if is_text else self.parse_tokens
        return Parses(iter([[parse(text, start, **options)]]), lambda values: values[0])
