"""What stands in `Lark.parser`: a residual parser, with Lark's own front end behind it."""

from typing import Any

from lark.common import ParserConf
from lark.parser_frontends import ParsingFrontend

from specializer.lazy import cached_property


class Unsupported(Exception):
    """Only Lark's engine can serve this grammar with these options. The message says why."""


class FrontEnd(ParsingFrontend):
    """A subclass overrides `parse`.

    Lark's tables and lexers are only built when something asks for them, such as `save`.
    """

    lexer_is_exposed = False  # the program has got hold of Lark's lexer, and may have changed it

    def __init__(self, owner: Any) -> None:
        """`owner` is the `Lark`, with its `rules`, `terminals`, `options` and `_callbacks`."""
        self.options, self.lexer_conf = owner.options, owner.lexer_conf
        self.parser_conf = ParserConf(owner.rules, owner._callbacks, owner.options.start)
        self.parser_conf.parser_type = owner.options.parser
        self.lexer_conf.lexer_type = owner.options.lexer
        self.skip_lexer = owner.options.lexer in ("dynamic", "dynamic_complete")

    @cached_property
    def original(self) -> Any:
        """Lark's own front end."""
        return ParsingFrontend(self.lexer_conf, self.parser_conf, self.options)

    @cached_property
    def parser(self) -> Any:
        return self.original.parser

    @property
    def lexer(self) -> Any:
        self.lexer_is_exposed = True
        return self.original.lexer

    @lexer.setter
    def lexer(self, lexer: Any) -> None:
        self.original.lexer, self.lexer_is_exposed = lexer, True

    def _make_lexer_thread(self, text: Any) -> Any:
        return self.original._make_lexer_thread(text)

    def serialize(self, memo: Any = None) -> Any:
        return self.original.serialize(memo)
