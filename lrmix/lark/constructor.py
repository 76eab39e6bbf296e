"""Lark's class, which reads the grammar and the options as ever, with another parser in it."""

import logging
import os
import pickle
from collections.abc import Callable
from typing import Any

import lark
from lark.common import LexerConf
from lark.parser_frontends import _validate_frontend_args

from lrmix.imports import import_whole
from lrmix.lark.front_end import Unsupported
from specializer.lazy import cached_property

# For each value of `parser`, the module whose `front_end(owner)` makes ours.
FRONT_ENDS = {"earley": "lrmix.lark.earley", "lalr": "lrmix.lark.lalr"}


# What `Lark` makes from its rules, terminals and options, and can make again.
DERIVED = ("parser", "lexer", "lexer_conf", "_callbacks", "_parse_tree_builder")
NO_TABLE: dict[str, Any] = {part: {} for part in ("tokens", "states", "start_states", "end_states")}


class Lark(lark.Lark):
    """Takes what `lark.Lark` takes, and gives what it gives.

    With `native=True` the parser is compiled to C. The variable LRMIX_NATIVE=1 asks for the same.
    """

    # Why Lark's own engine does the parsing, in the rare case that it does.
    fallback_reason: str | None = None

    def __init__(self, grammar: Any, *, native: bool | None = None, **options: Any) -> None:
        if native is not None:
            self.native = native
        super().__init__(grammar, **options)

    @cached_property
    def native(self) -> bool:
        return os.environ.get("LRMIX_NATIVE") == "1"

    def _build_parser(self) -> Any:
        self._prepare_callbacks()
        _validate_frontend_args(self.options.parser, self.options.lexer)
        return self._front_end(super()._build_parser)

    def _load(self, f: Any, **kwargs: Any) -> "Lark":
        """Serves `load` and the option `cache`."""
        load, saved = super()._load, f if isinstance(f, dict) else pickle.load(f)
        # Lark's table, and a lexer for each of its states, would take half of the time.
        data = saved["data"] | {"parser": saved["data"]["parser"] | {"parser": NO_TABLE}}
        load(saved | {"data": data}, **kwargs)
        self.parser = self._front_end(lambda: load(saved, **kwargs).parser)
        return self

    def _front_end(self, larks: Callable[[], Any]) -> Any:
        try:
            if self.options._plugins:
                raise Unsupported("plugins replace parts of it")
            if self.options.parser not in FRONT_ENDS:
                raise Unsupported(f"there is no other for parser={self.options.parser!r}")
            return import_whole(FRONT_ENDS[self.options.parser]).front_end(self)
        except Unsupported as caught:
            refusal = caught
        front_end = larks()  # if the grammar is at fault, this says so in Lark's words
        self._note_fallback(refusal)
        return front_end

    def _note_fallback(self, refusal: Unsupported) -> None:
        self.fallback_reason = str(refusal)
        message = "%s: Lark's own engine does the parsing: %s"
        logging.getLogger("lrmix").warning(message, self.source_path, self.fallback_reason)

    def __getstate__(self) -> tuple[dict[str, Any], Any]:
        kept = {name: value for name, value in vars(self).items() if name not in DERIVED}
        return kept, self.lexer_conf.ignore

    def __setstate__(self, state: tuple[dict[str, Any], Any]) -> None:
        vars(self).update(state[0])
        options = self.options
        self.lexer_conf = LexerConf(
            self.terminals,
            import_whole("regex" if options.regex else "re"),
            state[1],
            options.postlex,
            options.lexer_callbacks,
            options.g_regex_flags,
            use_bytes=options.use_bytes,
            strict=options.strict,
        )
        if options.parser:
            self.parser = self._build_parser()
        else:
            self.lexer = self._build_lexer()
