"""Lark's class, which reads the grammar and the options as ever, with another parser in it."""

import logging
from typing import Any

import lark
from lark.parser_frontends import _validate_frontend_args

from lrmix.imports import import_whole
from lrmix.lark.front_end import Unsupported

# For each value of `parser`, the module whose `front_end(owner)` makes ours.
FRONT_ENDS = {"earley": "lrmix.lark.earley", "lalr": "lrmix.lark.lalr"}


class Lark(lark.Lark):
    """Takes what `lark.Lark` takes, and gives what it gives."""

    # Why Lark's own engine does the parsing, in the rare case that it does.
    fallback_reason: str | None = None

    def _build_parser(self) -> Any:
        self._prepare_callbacks()
        _validate_frontend_args(self.options.parser, self.options.lexer)
        try:
            return self._front_end()
        except Unsupported as refusal:
            self.fallback_reason = str(refusal)
        message = "%s: Lark's own engine does the parsing: %s"
        logging.getLogger("lrmix").warning(message, self.source_path, self.fallback_reason)
        return super()._build_parser()

    def _front_end(self) -> Any:
        if self.options._plugins:
            raise Unsupported("plugins replace parts of it")
        if self.options.parser not in FRONT_ENDS:
            raise Unsupported(f"there is no other for parser={self.options.parser!r}")
        return import_whole(FRONT_ENDS[self.options.parser]).front_end(self)
