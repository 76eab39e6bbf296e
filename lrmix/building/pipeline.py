"""From a grammar file to a module, in phases: read, plan, specialize, lay out.

The style's plan says what is static, and the target says what is made of the residual code.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Any

from general_parsers.lexing.dispatching import dispatching_scan
from general_parsers.lexing.lexer import general_lexer
from general_parsers.lexing.lexicon import Lexicon
from general_parsers.plans import AutomatonPlan, Request, StylePlan
from general_parsers.runtime.language import Language
from general_parsers.runtime.parts.lossless import Lossless
from general_parsers.steps import steering
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import INVALID
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.soundness import require_deterministic
from lrmix.building.assembly.entry import language_of, static_facts
from lrmix.building.assembly.layout import ModuleText, Part
from lrmix.building.assembly.namespace import Namespace
from lrmix.building.assembly.user_code import making_way, survey_code
from lrmix.building.general import action_origins, with_own_code, with_tail_calls
from lrmix.building.notices import on_conflicts, require_fit, unheeded
from lrmix.building.progress import Phases
from lrmix.building.targets import ModuleTarget, Target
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
    """One grammar on its way to a module. A phase runs when its result is first asked for."""

    # The style's generating extension, if one is at hand.
    generate: Callable[..., Any] | None = None
    terse = False  # nobody is to read the module, but for a line in a traceback

    def __init__(
        self,
        path: str | os.PathLike[str],
        options: Options,
        phases: Phases | None = None,
        file: GrammarFile | Callable[[], GrammarFile] | None = None,
        target: Target | None = None,
    ) -> None:
        """Read the grammar, unless `file` gives it. By default the options choose the `target`."""
        self.path, self.options = os.fspath(path), options
        self.phases, self.target = phases or Phases(), target or target_for(options)
        with self.phases("reading the grammar"):
            self.file = file() if callable(file) else file or read_grammar(path, options)
            self.style = self.target.fitted(choose_style(options.style, self.file.grammar), options)
            if options.tolerant:
                self.style = _tolerance().tolerant_style(self.style, self.file.grammar, options)
            self._general = ModuleType("lrmix_general")
            self.grammar = making_way(self.file.grammar, self.interface, vars(self._general))
        self.method = self._choose_method()
        self.left_out = _passes_left_out(options)  # of the postprocessor, for the parser
        require_fit(self.grammar, options)
        if self.style.plan.searches and not options.style:
            self._prefer_deterministic()
        self.plan: StylePlan = self.style.plan(self._request())
        own_files = [(own, file_digest(own)) for own in source_files(self.style)]
        self.dependencies = [*self.file.dependencies, *own_files]

    def retargeted(self, target: Target) -> "Build":
        """Return a new build of the same grammar, for another target."""
        return Build(self.path, self.options, self.phases, self.file, target)

    def _choose_method(self) -> str:
        method, possible = self.file.method_for(self.options), self.style.plan.methods
        if possible and self.options.method not in (None, *possible):
            raise UsageError(
                f"the style {self.style.name} lacks the method {method}: "
                f"choose from {', '.join(possible)}"
            )
        return self.options.method or possible[0] if possible else method

    def _prefer_deterministic(self) -> None:
        """A grammar for the GLR parser goes to `fast` if there is never a choice to make."""
        module = import_whole("general_parsers.nondeterministic.conflict_free")
        if module.applies(self.grammar, self._states):
            self.style = Style("fast", module.__name__, **module.STYLE)
            require_deterministic(self._states)

    def _request(self) -> Request:
        return Request(
            self.grammar,
            automaton=lambda: self._states,
            is_deterministic=self.style.deterministic,
            descends=self.style.descends,
            pushes="push_parser" in self.interface,
            repairs=self.options.tolerant,
            dispatches=lambda: self.dispatches,
            phase=self.phases,
        )

    @property
    def interface(self) -> tuple[str, ...]:
        """The public names of the module, besides the classes of trees."""
        names = self.target.interface(self.style, self.options.push or self.file.grammar.push)
        return *names, *["text_of"] * self.options.lossless

    @cached_property
    def _states(self) -> Automaton:
        k, limit = self.options.k, self.options.max_states
        with self.phases("building the automaton"):
            if own := self.file.own_automaton(self.method, k):
                automaton = own(self.grammar)
            else:
                automaton = build_automaton(self.grammar, self.method, k, limit, self.phases.count)
            if self.style.deterministic:
                require_deterministic(automaton)
            self.phases.count(len(automaton.states))
        return automaton

    @property
    def automaton(self) -> Automaton:
        """The grammar's LR automaton: the very one of the plan, if that has one."""
        return self.plan.automaton if isinstance(self.plan, AutomatonPlan) else self._states

    @property
    def state_count(self) -> int:
        return self.plan.size

    @property
    def lexicon(self) -> Lexicon:
        return self.plan.lexicon

    @cached_property
    def dispatches(self) -> bool:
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
    def notices(self) -> list[Notice]:
        """All that there is to tell the grammar's author."""
        notices = list(self.file.notices)
        if self.style.deterministic or self.grammar.glr:
            notices += on_conflicts(self.file, self._states, self.options)
        notices += unheeded(self.grammar, self.style, self.options)
        return [*notices, *self.target.notices(self)]

    @cached_property
    def language(self) -> Language:
        """The facts about the grammar that the run time needs."""
        return language_of(
            self.grammar,
            k=max(self.options.k, 1),
            growth=self.plan.growth,
            uses_values=bool(self.lexicon.kept or self.grammar.located),
            recovers=self.grammar.recovers,
            steers=bool(steering(self.grammar) - {"errok", "accept", "error_count"}),
        )

    @cached_property
    def entry_settings(self) -> dict[str, Any]:
        """The keywords of the entry class. Each is written as its `repr`."""
        style = self.style
        return {
            "frames": style.frames,
            "recovers": style.recovers,
            "descends": style.descends,
            "postlex": self.options.indenter,
            **(_tolerance().settings(self.automaton) if self.options.tolerant else {}),
        }

    @cached_property
    def names(self) -> Namespace:
        """The module's namespace, through which all of its parts are specialized."""
        wanted = self.target.support(self)
        support = import_whole("lrmix.building.generators").support_modules(wanted)
        code, annotated = survey_code(self.grammar), self.style.annotated
        return Namespace(code, support, self.interface, annotated, self.options.bare, self.terse)

    @cached_property
    def parser(self) -> Part:
        """The style's general parser, specialized to the plan."""
        static, names = self.plan.static, self.names
        if self.generate:
            names.generators[self.style.parse] = self.generate
        with self.phases("specializing the parser"):
            name, residual = names.specialize(self.style.parse, static, "parse_from", self.left_out)
        require_importable(self.style, residual.imports)
        return Part(name, residual)

    @property
    def residual_parser(self) -> "Residual":
        residual: Residual = self.parser.residual
        return residual

    @cached_property
    def text(self) -> ModuleText:
        return self.target.text(self)

    def laid_out(
        self, parts: dict[str, list[Part]], entry: Callable[[dict[int, int]], str]
    ) -> ModuleText:
        """Return the module that has these sections of residual code, and these entry points."""
        options = replace(self.options, method=self.method)
        bulk = bool(self.lexicon.bulk) and not options.native
        facts = static_facts(
            self.language, self.lexicon, self.style.entry, self.entry_settings, bulk
        )
        facts = {**facts, **self.plan.facts}
        return ModuleText(self.grammar, parts, entry, self.names, self.style, options, facts)

    @property
    def source(self) -> str:
        """The module as a file that stands alone."""
        text = self.text
        with self.phases("laying out the module"):
            return text.source

    def module(self) -> ModuleType:
        """Return a new instance of the residual module, past the cache."""
        text, extension = self.target.runnable(self, None)
        return instantiate(compile_module(text.linked), Origin("lrmix_built", self.path), extension)

    def general_module(self, parse: Callable[..., Any] | None = None) -> ModuleType:
        """Return the same interface over the general parser, lexer and diagnosis, as they stand.

        `parse(start, run)` stands in for the style's general parser and its static input.
        """
        grammar, style, plan, lexicon = self.grammar, self.style, self.plan, self.lexicon
        diagnosis = style.plan.diagnose and partial(style.plan.diagnose, plan.diagnosis_static)
        parser = style.entry(
            self.language,
            general_lexer(lexicon, dispatching_scan(lexicon) if self.dispatches else None),
            parse or partial(with_tail_calls(style), plan.static),
            diagnosis,
            origins=action_origins(grammar),
            **self.entry_settings,
        )
        if self.options.lossless:
            Lossless(parser)
        functions = {name: getattr(parser, name) for name in self.interface[1:]}
        return with_own_code(self._general, grammar, functions, self.path)


def target_for(options: Options) -> Target:
    """Return the target that the options ask for. Only a native one is slow to import."""
    target: Target = ModuleTarget()
    if options.bare:
        target = import_whole("lrmix.building.bare").BareTarget()
    elif options.native:
        target = import_whole("lrmix.native.target").NativeTarget()
    return target


def _tolerance() -> Any:
    return import_whole("lrmix.building.tolerance")


def _passes_left_out(options: Options) -> tuple[str, ...]:
    if options.passes == "all" and not options.without:
        return ()
    postprocessor = import_whole("specializer.passes.postprocessor")
    try:
        return tuple(postprocessor.left_out(options.passes, options.without))
    except ValueError as error:
        raise UsageError(str(error)) from None
