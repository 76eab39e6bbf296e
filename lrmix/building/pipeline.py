"""From a grammar file to a module, in phases: read, automaton, lexicon, specialize, lay out."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from general_parsers.lexing.actions import prepare
from general_parsers.lexing.dispatching import dispatching_scan
from general_parsers.lexing.lexer import general_lexer, scan, split
from general_parsers.lexing.lexicon import Lexicon, plan_lexicon
from general_parsers.runtime.input import dispatch, environment
from general_parsers.runtime.language import Language
from general_parsers.steps import steering
from general_parsers.table_driven.machine import table_parser
from general_parsers.table_driven.packing import Tables, growth, pack
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import INVALID
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.soundness import require_deterministic
from lrmix.building.assembly.entry import entry_text, language_of
from lrmix.building.assembly.layout import ModuleText, Part
from lrmix.building.assembly.namespace import Namespace
from lrmix.building.assembly.text import DIAGNOSIS_TITLE, LEXER_TITLE, PARSER_TITLE, call, data
from lrmix.building.assembly.user_code import making_way, survey_code
from lrmix.building.general import action_origins, with_own_code, with_tail_calls
from lrmix.building.notices import on_conflicts, require_fit, unheeded
from lrmix.building.progress import Phases
from lrmix.errors import UsageError
from lrmix.imports import import_whole
from lrmix.loader.fingerprints import file_digest
from lrmix.loader.instances import Origin, compile_module, instantiate
from lrmix.options import Options
from lrmix.readers.formats import read_grammar
from lrmix.readers.result import GrammarFile, Notice
from lrmix.styles import STYLES, Style, choose_style, require_importable, source_files
from specializer.lazy import cached_property

if TYPE_CHECKING:
    from specializer import Residual


class Build:
    """Each phase runs once, when its result is first asked for. `file` stands in for reading."""

    # The style's generating extension, if one is at hand.
    generate: Callable[..., Any] | None = None
    terse = False  # nobody is to read the module, but for a line in a traceback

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
            self._general = ModuleType("lrmix_general")
            self.grammar = making_way(self.file.grammar, self.interface, vars(self._general))
        self.method = self.file.method_for(options)
        self.left_out = _passes_left_out(options)
        require_fit(self.grammar, options)
        if self.style.planner and not options.style:
            self._prefer_deterministic()
        own_files = [(own, file_digest(own)) for own in source_files(self.style)]
        self.dependencies = [*self.file.dependencies, *own_files]

    def _find_style(self) -> Style:
        return choose_style(self.options.style, self.file.grammar)

    def _prefer_deterministic(self) -> None:
        """A grammar for the GLR parser goes to `fast` if there is never a choice to make."""
        module = import_whole("general_parsers.nondeterministic.conflict_free")
        if module.applies(self.grammar, self._states):
            self.style = Style("fast", module.__name__, **module.STYLE)
            require_deterministic(self._states)

    @property
    def interface(self) -> tuple[str, ...]:
        """The public names of the module, besides the classes of trees."""
        pushes = self.options.push or self.file.grammar.push
        if pushes and self.style.planner:
            raise UsageError(
                f"the style {self.style.name} has no push parser: that takes a deterministic one"
            )
        return "ParseError", *self.style.entry.entry_points, *["push_parser"] * pushes

    @cached_property
    def automaton(self) -> Automaton:
        """Each state knows its context: which terminals the lexer is to look for."""
        self.lexicon.assign_contexts()
        self._states.dispatched_contexts = len(self.lexicon.rows) * self._dispatches
        return self._states

    @cached_property
    def _dispatches(self) -> bool:
        """Whether the parser is to dispatch on the next character itself.

        That speeds up tokens that come straight from `scan`, and slows down all others.
        """
        grammar, options, lexicon = self.grammar, self.options, self.lexicon
        if self.style.module != STYLES["fast"] or options.k > 1 or grammar.reads_on_demand:
            return False
        is_wrapped = lexicon.environment or lexicon.always_accept or grammar.lexing.is_wrapped
        if options.native or options.bare or lexicon.bulk or is_wrapped or options.indenter:
            return False
        if grammar.dialect == "lark":
            return bool(grammar.patterns)
        # Where a terminal has no pattern, the tokens are likely to come from `parse_tokens`.
        used = {symbol for rule in grammar.rules for symbol in rule.rhs if symbol > INVALID}
        return {*filter(grammar.is_terminal, used)} <= {each.terminal for each in grammar.patterns}

    @cached_property
    def _states(self) -> Automaton:
        k, limit = self.options.k, self.options.max_states
        with self.phases("building the automaton"):
            if self.file.automaton:
                automaton = self.file.automaton(self.grammar)
            else:
                automaton = build_automaton(self.grammar, self.method, k, limit, self.phases.count)
            if self.style.deterministic:
                require_deterministic(automaton)
            self.phases.count(len(automaton.states))
        return automaton

    @cached_property
    def plan(self) -> Any:
        """The static input of a style that has a planner."""
        planner = import_module(self.style.planner or "")
        return planner.prepare(self.grammar, lambda: self._states)

    @property
    def state_count(self) -> int:
        return int(self.plan.size) if self.style.planner else len(self.automaton.states)

    @cached_property
    def lexicon(self) -> Lexicon:
        if self.style.planner:
            lexicon: Lexicon = self.plan.lexicon
            return lexicon
        automaton = self._states
        with self.phases("analysing the terminals"):
            return plan_lexicon(self.grammar, automaton if self.style.deterministic else None)

    @cached_property
    def tables(self) -> Tables:
        automaton = self.automaton
        with self.phases("packing the diagnosis tables"):
            return pack(automaton, actions=self.style.descends or "push_parser" in self.interface)

    @cached_property
    def notices(self) -> list[Notice]:
        notices = list(self.file.notices)
        if self.style.deterministic or self.grammar.glr:
            notices += on_conflicts(self.file, self._states, self.options)
        return [*notices, *unheeded(self.grammar, self.style, self.options)]

    @cached_property
    def language(self) -> Language:
        return language_of(
            self.grammar,
            k=max(self.options.k, 1),
            growth=1 if self.style.planner else growth(self.automaton),
            uses_values=bool(self.lexicon.kept or self.grammar.located),
            recovers=self.grammar.recovers,
            steers=bool(steering(self.grammar) - {"errok", "accept", "error_count"}),
        )

    @property
    def entry_settings(self) -> dict[str, Any]:
        """The keywords of the entry class. Each is written as its `repr`."""
        style = self.style
        return {
            "frames": style.frames,
            "recovers": style.recovers,
            "descends": style.descends,
            "postlex": self.options.indenter,
        }

    @property
    def _support(self) -> list[str]:
        return [
            self.style.entry.__module__,
            *[environment.__name__] * bool(self.lexicon.environment),
            *[dispatch.__name__] * self._dispatches,
        ]

    @cached_property
    def _names(self) -> Namespace:
        support = import_whole("lrmix.building.generators").support_modules(self._support)
        code, annotated = survey_code(self.grammar), self.style.annotated
        return Namespace(code, support, self.interface, annotated, self.options.bare, self.terse)

    @property
    def _static(self) -> dict[str, Any]:
        return {"plan": self.plan} if self.style.planner else {"automaton": self.automaton}

    @property
    def _diagnosis(self) -> tuple[Callable[..., Any] | None, dict[str, Any]]:
        """The general function, if the parser needs one, and its static input."""
        if self.style.planner:
            return getattr(import_module(self.style.planner), "diagnose", None), self._static
        return table_parser, {"tables": self.tables}

    @cached_property
    def _parsing_code(self) -> Part:
        static = self._static
        if self.generate:
            self._names.generators[self.style.parse] = self.generate
        with self.phases("specializing the parser"):
            specialize = self._names.specialize
            name, residual = specialize(self.style.parse, static, "parse_from", self.left_out)
        require_importable(self.style, residual.imports)
        return Part(name, residual)

    @property
    def residual_parser(self) -> "Residual":
        residual: Residual = self._parsing_code.residual
        return residual

    def _specialized_lexing(self, function: Callable[..., Any]) -> Part:
        static = {"lexicon": self.lexicon}
        with self.phases("specializing the lexer"):
            return Part(*self._names.specialize(function, static, function.__name__))

    @cached_property
    def _lexing_code(self) -> list[Part]:
        functions: list[Callable[..., Any]] = [scan, split] if self.lexicon.bulk else [scan]
        return [
            *map(self._specialized_lexing, [dispatching_scan] if self._dispatches else functions)
        ]

    @cached_property
    def text(self) -> ModuleText:
        parsing, lexing, lexicon = self._parsing_code, self._lexing_code, self.lexicon
        explain, known = self._diagnosis
        with self.phases("specializing the diagnosis"):
            diagnosis = (
                [Part(*self._names.specialize(explain, known, "diagnose"))] if explain else []
            )
        scanning, splitting, *_ = *(part.name for part in lexing), "None"
        scanning += "()" * self._dispatches
        facts = [data(lexicon.names), data(lexicon.always_accept)]
        if lexicon.environment:
            lexing = [*lexing, self._specialized_lexing(prepare)]
            facts.append(f"prepare={lexing[-1].name}")
        if lexicon.synonyms:
            facts.append(f"synonyms={data(lexicon.synonyms)}")
        lexer = call("Lexer", [scanning, splitting, *facts])
        arguments = [lexer, parsing.name, diagnosis[0].name if diagnosis else "None"]
        entry = partial(
            entry_text,
            *(self.grammar, self.language, self.style.entry, arguments),
            *(self.entry_settings, self.interface[1:]),
        )
        parts = {PARSER_TITLE: [parsing], LEXER_TITLE: lexing, DIAGNOSIS_TITLE: diagnosis}
        return self._laid_out(parts, entry)

    def _laid_out(
        self, parts: dict[str, list[Part]], entry: Callable[[dict[int, int]], str]
    ) -> ModuleText:
        options = replace(self.options, method=self.method)
        return ModuleText(self.grammar, parts, entry, self._names, self.style, options)

    @property
    def source(self) -> str:
        text = self.text
        with self.phases("laying out the module"):
            return text.source

    def module(self) -> ModuleType:
        """A new instance of the residual module, past the cache."""
        return instantiate(compile_module(self.text.linked), Origin("lrmix_built", self.path))

    def general_module(self) -> ModuleType:
        """The same interface over the general parser, lexer and diagnosis, none specialized."""
        grammar, style = self.grammar, self.style
        explain, known = self._diagnosis
        parser = style.entry(
            self.language,
            general_lexer(
                self.lexicon, dispatching_scan(self.lexicon) if self._dispatches else None
            ),
            partial(with_tail_calls(style), *self._static.values()),
            partial(explain, *known.values()) if explain else None,
            origins=action_origins(grammar),
            **self.entry_settings,
        )
        functions = {name: getattr(parser, name) for name in self.interface[1:]}
        return with_own_code(self._general, grammar, functions, self.path)


def _passes_left_out(options: Options) -> tuple[str, ...]:
    if options.passes == "all" and not options.without:
        return ()
    postprocessor = import_whole("specializer.passes.postprocessor")
    try:
        return tuple(postprocessor.left_out(options.passes, options.without))
    except ValueError as error:
        raise UsageError(str(error)) from None
