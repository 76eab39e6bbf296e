"""From a grammar file to a module, in phases: read, automaton, lexicon, specialize, lay out."""

import os
from collections.abc import Callable
from dataclasses import replace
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
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import END, ERROR, INVALID, Grammar
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.notation import show_symbol
from general_parsers.theory.soundness import require_deterministic
from lrmix.assembly.layout import ModuleText, Part, Parts, lay_out
from lrmix.assembly.namespace import Namespace
from lrmix.assembly.support import support_modules
from lrmix.assembly.user_code import making_way, snippets, survey_code
from lrmix.fingerprints import file_digest
from lrmix.general import action_origins, with_tail_calls
from lrmix.instances import Origin, compile_module, instantiate, run_in
from lrmix.options import DEFAULT_METHOD, Options
from lrmix.progress import Phases
from lrmix.readers.formats import read_grammar
from lrmix.readers.result import GrammarFile, Notice, conflict_notices
from lrmix.styles import DEFAULT_STYLE, Style, find_style, source_files

if TYPE_CHECKING:
    from specializer import Residual


class Build:
    """Each phase runs once, when its result is first asked for. `file` stands in for reading."""

    # The style's generating extension, if one is at hand.
    generate: Callable[..., Any] | None = None

    def __init__(
        self,
        path: str | os.PathLike[str],
        options: Options,
        phases: Phases | None = None,
        file: GrammarFile | Callable[[], GrammarFile] | None = None,
    ) -> None:
        self.path, self.options = os.fspath(path), options
        self.phases = phases or Phases()
        with self.phases("reading the grammar"):
            self.file = file() if callable(file) else file or read_grammar(path, options)
            self.style = self._find_style()
            self.interface = ("ParseError", *self.style.entry.entry_points)
            self._general = ModuleType("lrmix_general")
            self.grammar = making_way(self.file.grammar, self.interface, vars(self._general))
        self.method = options.method or self.file.method or DEFAULT_METHOD
        own_files = [(own, file_digest(own)) for own in source_files(self.style)]
        self.dependencies = [*self.file.dependencies, *own_files]

    def _find_style(self) -> Style:
        needed = "nondeterministic" if self.options.parser == "earley" else DEFAULT_STYLE
        return find_style(self.options.style or needed)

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
            notices += self._conflict_notices()
        if self.grammar.recovers and not self.style.recovers:
            rule = next(rule for rule in self.grammar.rules if ERROR in rule.rhs)
            message = f"warning: the style {self.style.name} does not recover from errors"
            notices.append(Notice(rule.position, message))
        return notices

    def _conflict_notices(self) -> list[Notice]:
        notices = conflict_notices(self.file, self.automaton)
        if self.grammar.dialect != "lark":
            return notices
        if self.options.parser:  # Lark's LALR mode, too, settles them in silence
            return []
        remedy = (
            ", settled as in Lark's LALR mode, which may reject valid input: choose with "
            '--parser earley (parser="earley"), or confirm with --parser lalr'
        )
        return [notice._replace(message=notice.message + remedy) for notice in notices]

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
        return instantiate(compile_module(self.text.linked), Origin("lrmix_built", self.path))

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
        vars(module).update(ParseError=ParseError, Token=Token, Tree=Tree)
        run_in(module, compile_module(grammar.prologue), self.path)
        vars(module)["ParseError"] = ParseError  # once more, in case of an `import *`
        vars(module).update({name: getattr(parser, name) for name in style.entry.entry_points})
        run_in(module, compile_module(grammar.epilogue), self.path)
        return module


def _spellings(grammar: Grammar) -> dict[int, str]:
    """How messages show a terminal, where that is not by its name: a literal is shown as such."""
    shown = {kind: show_symbol(grammar, kind) for kind in range(grammar.terminal_count)}
    for pattern in grammar.patterns:
        if pattern.terminal is not None and pattern.is_literal:
            shown[pattern.terminal] = repr(pattern.text)
    return {kind: text for kind, text in shown.items() if text != grammar.terminal_names[kind]}
