"""Lark's exceptions for input that the GLR parser has rejected."""

from collections.abc import Callable, Collection, Iterator
from functools import cache
from itertools import islice
from typing import Any

import lark

from general_parsers.runtime.input.scanning import END_KIND
from lrmix.lark.earley.runs import EarleyRun


class EarleyItems(Collection[Any]):
    """An error's `state` or `considered_rules`. These are the items of Lark's engine, so that has
    to go over the input if a program looks at them."""

    def __init__(self, error: Callable[[], Any], name: str) -> None:
        self._error, self._name = error, name

    @property
    def _items(self) -> Any:
        return getattr(self._error(), self._name, None) or frozenset()

    def __iter__(self) -> Iterator[Any]:
        yield from self._items

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, item: object) -> bool:
        return item in self._items

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __eq__(self, other: object) -> bool:
        return bool(self._items == (other._items if isinstance(other, EarleyItems) else other))

    def __hash__(self) -> int:
        return hash(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self._items), (list(self),)


def larks_items(front_end: Any, text: Any, start: str, *names: str) -> dict[str, Any]:
    @cache
    def error() -> Any:
        try:
            front_end.larks.parse(text, start)
        except lark.UnexpectedInput as found:
            return found

    return {name: EarleyItems(error, name) for name in names}


def larks_tokens(front_end: Any, text: Any, start: str) -> Any:
    """Return an iterator over what Lark's lexer, or the user's, makes of `text`."""
    thread = front_end.lexing._make_lexer_thread(text)
    return thread.lex(*larks_items(front_end, text, start, "state").values())


def expected_names(run: EarleyRun) -> list[str]:
    names, bits = run.parser.language.names, run.rejected or 0
    return [name for kind, name in enumerate(names) if kind != END_KIND and bits >> kind & 1]


def dynamic_error(front_end: Any, run: EarleyRun, text: Any, start: str) -> Exception:
    """Return the error of Lark's dynamic lexer, at the place where that would raise it."""
    # At a dead end, Lark skips nothing.
    reach = run.lattice.reach if run.rejected else run.lattice.offset
    if reach == len(text):
        items = larks_items(front_end, text, start, "state")
        return lark.UnexpectedEOF(expected_names(run), **items)
    # Lark matches ignored text everywhere, even within a token, and goes on to the end of that.
    ignored = [front_end.regexes[name].match for name in front_end.lexer_conf.ignore]
    offset, position = reach, 0
    while ignored and position <= offset:
        for match in ignored:
            if (found := match(text, position)) and found.end() - 1 > offset:
                offset = found.end() - 1
        position += 1
    before = text[:offset] if isinstance(text, str) else " " * offset
    place = offset, before.count("\n") + 1, offset - before.rfind("\n")
    allowed = set(expected_names(run) if offset == reach else ())
    items = larks_items(front_end, text, start, "state", "considered_tokens", "considered_rules")
    return lark.UnexpectedCharacters(text, *place, allowed, **items)


def token_error(front_end: Any, run: EarleyRun, text: Any, start: str) -> Exception:
    """Return the error at a token. Where no terminal matches, Lark's lexer raises its own."""
    token = run.lattice.given.last_token
    if run.read is not next:  # our lexer has made only the tokens that trees keep
        token = next(islice(larks_tokens(front_end, text, start), run.lattice.reach, None), None)
    if token is not None:
        items = larks_items(front_end, text, start, "state", "considered_rules")
        return lark.UnexpectedToken(token, set(expected_names(run)), **items)
    items = larks_items(front_end, text, start, "state")
    return lark.UnexpectedEOF(expected_names(run), **items)
