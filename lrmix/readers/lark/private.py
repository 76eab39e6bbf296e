"""All that this package uses of Lark beyond its documented interface."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import lark

from lrmix.errors import Failure


def _part(name: str, within: Any = None) -> Any:
    """An attribute of the module `lark.load_grammar`, or of the object `within`."""
    try:
        return getattr(within or import_module("lark.load_grammar"), name)
    except (AttributeError, ImportError):
        raise Failure(
            f"Lark {lark.__version__} lacks `{name}` in lark.load_grammar, which lrmix "
            "needs to read a .lark file: install a version of Lark from 1.1.9 to 1.3"
        ) from None


def parse_notation(text: str) -> Any:
    """The syntax tree of a grammar file."""
    return _part("_get_parser")().parse(text + "\n")


def diagnosis(error: lark.UnexpectedToken) -> str | None:
    """What Lark takes a mistake in its notation to be. Working that out fails for some."""
    with suppress(Exception):
        hint: str | None = _part("_translate_parser_exception")(_part("_get_parser")().parse, error)
        return hint
    return None


def load_standard_grammar(base: Any, relative: str) -> Any:
    """The loader of Lark's own grammars, such as `common`."""
    return _part("stdlib_loader")(base, relative)


def most_copies() -> int:
    """From this count on, Lark expands `x ~ n` into rules of their own, and not into copies."""
    return int(_part("REPEAT_BREAK_THRESHOLD"))


class Ebnf:
    """A grammar with its imports, before Lark has expanded it."""

    def __init__(self, text: str, file: str, load: Callable[..., Any], keeps_tokens: bool) -> None:
        self._grammar, _ = _part("load_grammar")(text, file, [load], keeps_tokens)
        # A name, parameters, an EBNF tree and options for each rule.
        self.definitions: list[Any] = _part("rule_defs", within=self._grammar)

    def expanded(self, starts: list[str], always_accept: set[str]) -> Any:
        """The terminals, the BNF rules and the names of the ignored terminals."""
        return _part("compile", within=self._grammar)(starts, always_accept)
