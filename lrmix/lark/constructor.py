"""Lark's class, which checks the grammar and the options as ever, with another parser in it."""

import logging
import os
import pickle
from collections.abc import Callable
from math import inf
from typing import Any

import lark
from lark.exceptions import ConfigurationError

from lrmix.imports import import_whole
from lrmix.lark import internals
from lrmix.lark.internals import LarksLark, Unsupported, is_larks
from lrmix.loader.tiers import chosen_mode
from specializer.lazy import cached_property

# For each value of `parser`, the module whose `front_end(owner, compiled)` makes ours.
FRONT_ENDS = {"earley": "lrmix.lark.earley", "lalr": "lrmix.lark.lalr"}
# What `Lark` makes from its rules, terminals and options, and can make again.
DERIVED = ("parser", "lexer", "lexer_conf", "_callbacks", "_parse_tree_builder")
NO_TABLE: dict[str, Any] = {part: {} for part in ("tokens", "states", "start_states", "end_states")}

_logger = logging.getLogger("lrmix")
_announced: set[str] = set()  # what holds for every parser is said once


class Lark(LarksLark):
    """Takes what `lark.Lark` takes, and gives what it gives.

    `specialize` says when the parser is specialized to its grammar: once that pays ("hot"), "now"
    or "never". With `native=True` that is now, and it is compiled to C. The defaults come from
    the variables LRMIX_SPECIALIZE and LRMIX_NATIVE. `max_work` limits the steps for each token
    that ambiguous input may take.
    """

    # Why Lark's own engine does the parsing, in the rare case that it does.
    fallback_reason: str | None = None
    _specialize: str | None = None
    _max_work: int | None = None

    def __init__(
        self,
        grammar: Any,
        *,
        specialize: str | None = None,
        native: bool | None = None,
        max_work: int | None = None,
        **options: Any,
    ) -> None:
        """Check our own options, and let Lark's constructor do the rest."""
        if specialize is not None:
            self._specialize = specialize
        if native is not None or specialize == "never":
            self.native = bool(native)
        if native and specialize == "never":
            _logger.warning('specialize="never" has no effect with native=True: drop one of them')
        if max_work is not None:
            try:
                allowance = import_whole("general_parsers.runtime.search.allowance")
                self._max_work = allowance.work_limit(max_work)
            except ValueError as error:
                raise ConfigurationError(str(error)) from None
        self._mode()
        if untested := internals.untested():
            super().__init__(grammar, **options)
            self._note_fallback(untested, is_general=True)
        else:
            super().__init__(self._by_way_of_cache(grammar, options), **options)

    @property
    def is_specialized(self) -> bool:
        """Whether `parse` runs a residual parser, rather than the first tier or Lark's engine."""
        front_end: Any = vars(self).get("parser")
        if not hasattr(front_end, "tiers") or front_end.is_exposed:
            return False
        return front_end.tiers.current(-inf) is not None

    @cached_property
    def native(self) -> bool:
        return os.environ.get("LRMIX_NATIVE") == "1"

    def _mode(self) -> str:
        try:
            mode = chosen_mode(self._specialize)
        except ValueError as error:
            raise ConfigurationError(str(error)) from None
        return "now" if self.native else mode

    def _by_way_of_cache(self, grammar: Any, options: dict[str, Any]) -> Any:
        """Return a `GrammarText` in the place of `grammar`, unless Lark has to see the text."""
        if (
            options.get("parser", "earley") not in FRONT_ENDS
            or any(map(options.get, ("cache", "strict", "_plugins")))
            or (lark.logger.isEnabledFor(logging.WARNING) and not _logs_by_text(options))
            or type(self)._build_parser is not Lark._build_parser
            or not is_larks(super().__init__)
            or not (isinstance(grammar, str) or hasattr(grammar, "read"))
            or internals.patched()
        ):
            return grammar
        name = getattr(grammar, "name", "<string>")
        text = grammar.read() if hasattr(grammar, "read") else grammar
        if not isinstance(text, str) or (options.get("use_bytes") and not text.isascii()):
            return text  # for Lark to refuse
        self.source_grammar = text
        return import_whole("lrmix.lark.texts").GrammarText(self, text, name)

    def _build_parser(self) -> Any:
        if internals.untested():
            return super()._build_parser()
        internals.validate_front_end(self.options.parser, self.options.lexer)
        source: Any = vars(self).get("grammar")
        if not hasattr(source, "store"):  # it is no `GrammarText`
            return self._front_end(super()._build_parser)
        if source.compiled is not None:
            del self.grammar, self.rules
            self._compiled = source.compiled
            return self._front_end(super()._build_parser, source.compiled, is_checked=True)
        self.grammar = source.grammar
        with source.noting():
            front_end = self._front_end(super()._build_parser, is_checked=True)
        if self.fallback_reason is None:
            source.store(front_end.compiled)
        return front_end

    def _load(self, f: Any, **kwargs: Any) -> "Lark":
        """Become the parser that was saved in `f`, for `load` and the option `cache`."""
        load = super()._load
        if untested := internals.untested():
            load(f, **kwargs)
            self._note_fallback(untested, is_general=True)
            return self
        saved = f if isinstance(f, dict) else pickle.load(f)
        vars(self).update(_prepare_callbacks=dict, _callbacks={})  # made when they are asked for
        try:
            load(without_rules(saved), **kwargs)
        finally:
            del self._prepare_callbacks, self._callbacks
        del self.rules
        compiled = _compiled_grammar().of_saved(saved, self.options.maybe_placeholders)
        self._compiled = compiled
        compiled.table = import_whole("lrmix.lark.tables").saved_table(saved["data"])
        self.parser = self._front_end(lambda: load(saved, **kwargs).parser, compiled)
        return self

    def _front_end(
        self, larks: Callable[[], Any], compiled: Any = None, is_checked: bool = False
    ) -> Any:
        """Return our front end, or else the one that `larks` makes.

        If it `is_checked`, Lark has just been found free of patches.
        """
        is_patched = False
        try:
            if self.options._plugins:
                raise Unsupported("plugins replace parts of it")
            if self.options.parser not in FRONT_ENDS:
                raise Unsupported(f"there is no other for parser={self.options.parser!r}")
            if not is_checked and (patch := internals.patched()):
                is_patched = True
                raise Unsupported(patch)
            if not is_larks(self._prepare_callbacks):
                raise Unsupported(f"{type(self).__name__} overrides _prepare_callbacks")
            make = import_whole(FRONT_ENDS[self.options.parser]).front_end
            if compiled is None:
                compiled = _compiled_grammar().of(self.rules, self.options.maybe_placeholders)
            return make(self, compiled)
        except Unsupported as refusal:
            reason = str(refusal)
        front_end = larks()  # if the grammar is at fault, this says so in Lark's words
        self._note_fallback(reason, is_patched)
        return front_end

    def _note_fallback(self, reason: str, is_general: bool = False) -> None:
        self.fallback_reason = reason
        if self._max_work is not None and self.options.parser != "lalr":
            reason += "; it does not heed max_work"
        if reason not in _announced:
            _announced.update([reason] * is_general)
            _logger.warning("%s: Lark's own engine does the parsing: %s", self.source_path, reason)

    def __getattr__(self, name: str) -> Any:
        """Make those of Lark's attributes that our parsers do without."""
        own = vars(self)
        if name == "rules" and "_compiled" in own:
            value = own["_compiled"].rules
        elif name == "grammar" and "_compiled" in own and "imports" in own["_compiled"].data:
            options = self.options
            value, _ = internals.loading.load_grammar(
                self.source_grammar, self.source_path, options.import_paths, options.keep_all_tokens
            )
        elif name in ("_callbacks", "_parse_tree_builder") and hasattr(own.get("parser"), "tiers"):
            value = getattr(own["parser"].exposed_callbacks(), name)
        else:
            return super().__getattribute__(name)
        return own.setdefault(name, value)

    def __getstate__(self) -> tuple[dict[str, Any], Any]:
        kept = {name: value for name, value in vars(self).items() if name not in DERIVED}
        if kept.pop("_compiled", None):
            kept |= {
                name: getattr(self, name) for name in ("rules", "grammar") if hasattr(self, name)
            }
        kept.pop("fallback_reason", None)
        return kept, self.lexer_conf.ignore

    def __setstate__(self, state: tuple[dict[str, Any], Any]) -> None:
        """Take the rules, terminals and options of a pickle, and make the parser anew."""
        vars(self).update(state[0])
        # It may have been pickled beside another version of Lark, which has other options.
        options = self.options
        vars(options)["options"] = type(options)._defaults | options.options
        for rule in self.rules:
            rule._deserialize()  # its hash is that of another process
        self.lexer_conf = internals.LexerConf(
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
        if untested := internals.untested():
            self._note_fallback(untested, is_general=True)


def _logs_by_text(options: dict[str, Any]) -> bool:
    """Whether Lark's messages about a grammar come only from the constructor, and from its text."""
    is_ours = options.get("parser") == "lalr" and not isinstance(options.get("lexer"), type)
    return is_ours and not options.get("edit_terminals")


def _compiled_grammar() -> Any:
    """Return that class. Importing it takes parts that an untested Lark may lack."""
    return import_whole("lrmix.lark.compiled").CompiledGrammar


def without_rules(saved: dict[str, Any]) -> dict[str, Any]:
    """Return what `save` has written, less the rules and the table, which are slow to load."""
    data, front_end = saved["data"], saved["data"]["parser"]
    bare = {"parser": NO_TABLE, "parser_conf": front_end["parser_conf"] | {"rules": []}}
    memo = {
        key: None if each["__type__"] == "Rule" else each for key, each in saved["memo"].items()
    }
    return {"data": data | {"rules": [], "parser": front_end | bare}, "memo": memo}
