"""From a grammar file to a module, in phases: read, automaton, lexicon, specialize, lay out."""

import os
import sys
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cached_property, partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from general_parsers.diagnosis.packing import Tables, growth, pack
from general_parsers.diagnosis.recognizer import diagnose
from general_parsers.lexing.lexer import general_lexer, scan, split
from general_parsers.lexing.lexicon import Lexicon, build_lexicon
from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.replay import Language
from general_parsers.runtime.tokens import Token
from general_parsers.runtime.tree import Tree
from general_parsers.theory.analysis import without_actions
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import END, ERROR, INVALID, Grammar
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.notation import show_symbol
from general_parsers.theory.soundness import require_deterministic
from lrmix.assembly.layout import ModuleText, Part, Parts, lay_out
from lrmix.assembly.namespace import Namespace
from lrmix.assembly.support import support_modules
from lrmix.assembly.user_code import making_way, snippets, survey_code
from lrmix.errors import UsageError
from lrmix.general import action_origins, with_tail_calls
from lrmix.loading import compile_module, instantiate, run_module_code
from lrmix.options import DEFAULT_METHOD, Options
from lrmix.progress import Phases
from lrmix.readers.bison import read_bison
from lrmix.readers.result import GrammarFile, Notice, conflict_notices
from lrmix.styles import Style, find_style
from lrmix.textfile import read_text

if TYPE_CHECKING:
    from specializer import Residual


def read_grammar(path: str | os.PathLike[str], options: Options) -> GrammarFile:
    """A file is in Lark's notation if its name ends in .lark, and else in Bison's."""
    name, text = os.fspath(path), read_text(path, options.encoding, grammar=True)
    if name.lower().endswith(".lark"):
        from lrmix.readers.lark import read_lark

        if options.actions not in (None, "tree", "none"):
            raise UsageError(f"{name}: a .lark grammar has no actions; use a transformer")
        file = read_lark(text, name, options.lark, starts=options.starts)
        if options.actions == "none":
            return replace(file, grammar=without_actions(file.grammar))
        return file
    for option in fields(options.lark):
        if option.name != "always_accept" and getattr(options.lark, option.name) != option.default:
            raise UsageError(f"{name}: the option {option.name} is for .lark grammars only")
    bison = read_bison(text, name, actions=options.actions, starts=options.starts)
    lexing = bison.grammar.lexing._replace(always_accept=options.lark.always_accept)
    return replace(bison, grammar=replace(bison.grammar, lexing=lexing))


class Build:
    """Each phase runs once, when its result is first asked for. `file` stands in for reading."""

    generate: Callable[..., Any] | None = (
        None  # the style's generating extension, if one is at hand
    )

    def __init__(
        self,
        path: str | os.PathLike[str],
        options: Options,
        phases: Phases | None = None,
        file: GrammarFile | None = None,
    ) -> None:
        self.path, self.options = os.fspath(path), options
        self.phases = phases or Phases()
        self.style = self._find_style()
        self.interface = ("ParseError", *self.style.entry.entry_points)
        self._general = ModuleType("lrmix_general")
        with self.phases("reading the grammar"):
            self.file = file or read_grammar(path, options)
            self.grammar = making_way(self.file.grammar, self.interface, vars(self._general))
        self.method = options.method or self.file.method or DEFAULT_METHOD

    def _find_style(self) -> Style:
        return find_style(self.options.style)

    @cached_property
    def automaton(self) -> Automaton:
        """Its states do not know their lexing contexts until there is a `lexicon`."""
        k, limit = self.options.k, self.options.max_states
        with self.phases("building the automaton"):
            automaton = build_automaton(self.grammar, self.method, k, limit, self.phases.count)
            if self.style.deterministic:
                require_deterministic(automaton)
            self.phases.count(len(automaton.states))
        return automaton

    @cached_property
    def plan(self) -> Any:
        """The static input of a style that has a planner."""
        planner = import_module(self.style.planner or "")
        return planner.prepare(self.grammar, lambda: self.automaton)

    @property
    def state_count(self) -> int:
        return int(self.plan.size) if self.style.planner else len(self.automaton.states)

    @cached_property
    def lexicon(self) -> Lexicon:
        if self.style.planner:
            lexicon: Lexicon = self.plan.lexicon
            return lexicon
        automaton = self.automaton
        with self.phases("analysing the terminals"):
            return build_lexicon(self.grammar, automaton if self.style.deterministic else None)

    @cached_property
    def tables(self) -> Tables:
        automaton, _ = self.automaton, self.lexicon
        with self.phases("packing the diagnosis tables"):
            return pack(automaton)

    @cached_property
    def notices(self) -> list[Notice]:
        notices = list(self.file.notices)
        if self.style.deterministic:
            notices += conflict_notices(self.file, self.automaton)
        if self.grammar.recovers and not self.style.recovers:
            rule = next(rule for rule in self.grammar.rules if ERROR in rule.rhs)
            message = f"warning: the style {self.style.name} does not recover from errors"
            notices.append(Notice(rule.position, message))
        return notices

    @cached_property
    def language(self) -> Language:
        grammar = self.grammar
        terminals = list(enumerate(grammar.symbols[: grammar.terminal_count]))
        return Language(
            starts=tuple(grammar.symbols[start].name for start in grammar.starts),
            names=grammar.terminal_names,
            aliases={
                alias: kind
                for kind, symbol in terminals
                if kind > INVALID or kind == END
                for alias in symbol.aliases
                if alias != "$end"
            },
            spellings=_spellings(grammar),
            k=max(self.options.k, 1),
            growth=1 if self.style.planner else growth(self.automaton),
            has_code=any(snippets(grammar)),
            uses_values=bool(self.lexicon.kept),
        )

    @cached_property
    def _names(self) -> Namespace:
        support = support_modules([self.style.entry.__module__])
        return Namespace(survey_code(self.grammar), support, self.interface, self.style.annotated)

    @property
    def _static(self) -> dict[str, Any]:
        return {"plan": self.plan} if self.style.planner else {"automaton": self.automaton}

    @property
    def _diagnosis(self) -> tuple[Callable[..., Any] | None, dict[str, Any]]:
        """The general function, if the parser needs one, and its static input."""
        if self.style.planner:
            return getattr(import_module(self.style.planner), "diagnose", None), self._static
        return diagnose, {"tables": self.tables}

    @cached_property
    def _parsing_code(self) -> Part:
        static, _ = self._static, self.lexicon
        if self.generate:
            self._names.generators[self.style.parse] = self.generate
        with self.phases("specializing the parser"):
            without = self.options.without
            return Part(*self._names.specialize(self.style.parse, static, "parse_from", without))

    @property
    def residual_parser(self) -> "Residual":
        residual: Residual = self._parsing_code.residual
        return residual

    @cached_property
    def text(self) -> ModuleText:
        parsing, specialize = self._parsing_code, self._names.specialize
        explain, known = self._diagnosis
        with self.phases("specializing the lexer"):
            static = {"lexicon": self.lexicon}
            scanning = Part(*specialize(scan, static, "scan"))
            splitting = Part(*specialize(split, static, "split")) if self.lexicon.bulk else None
        with self.phases("specializing the diagnosis"):
            diagnosis = Part(*specialize(explain, known, "diagnose")) if explain else None
        with self.phases("laying out the module"):
            parts = Parts(parsing, scanning, splitting, diagnosis)
            options = replace(self.options, method=self.method)
            return lay_out(self.grammar, self.language, parts, self._names, self.style, options)

    @property
    def source(self) -> str:
        return self.text.source

    def module(self) -> ModuleType:
        """A new instance of the residual module, past the cache."""
        return instantiate(compile_module(self.text.linked, None), "lrmix_built", self.path)

    def general_module(self) -> ModuleType:
        """The same interface over the general parser, lexer and diagnosis, none specialized."""
        module, grammar, style = self._general, self.grammar, self.style
        explain, known = self._diagnosis
        parser = style.entry(
            self.language,
            general_lexer(self.lexicon),
            partial(with_tail_calls(style), *self._static.values()),
            partial(explain, *known.values()) if explain else None,
            frames=style.frames,
            recovers=style.recovers,
            origins=action_origins(grammar),
            postlex=self.options.indenter,
        )
        sys.modules[module.__name__] = module
        vars(module).update(ParseError=ParseError, Token=Token, Tree=Tree)
        run_module_code(compile_module(grammar.prologue, None), module, self.path)
        vars(module)["ParseError"] = ParseError  # once more, in case of an `import *`
        vars(module).update({name: getattr(parser, name) for name in style.entry.entry_points})
        run_module_code(compile_module(grammar.epilogue, None), module, self.path)
        return module


def _spellings(grammar: Grammar) -> dict[int, str]:
    """How messages show a terminal, where that is not by its name: a literal is shown as such."""
    shown = {kind: show_symbol(grammar, kind) for kind in range(grammar.terminal_count)}
    for pattern in grammar.patterns:
        if pattern.terminal is not None and pattern.is_literal:
            shown[pattern.terminal] = repr(pattern.text)
    return {kind: text for kind, text in shown.items() if text != grammar.terminal_names[kind]}
