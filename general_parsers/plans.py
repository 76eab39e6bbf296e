"""What a style works out about a grammar before anything is specialized.

A style names its class of plan in `STYLE["plan"]`. A build needs no more than that plan, whether it
rests on an LR automaton or not. Each part of a plan is computed when it is first asked for.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, ClassVar, NamedTuple

from general_parsers.lexing.lexicon import Lexicon, plan_lexicon
from general_parsers.table_driven.machine import table_parser
from general_parsers.table_driven.packing import Tables, growth, pack
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import Grammar
from specializer.lazy import cached_property


class Request(NamedTuple):
    """What a build gives a style to plan from."""

    grammar: Grammar
    automaton: Callable[[], Automaton]  # builds it on the first call
    is_deterministic: bool  # the parser takes one action in each state
    descends: bool  # it hands deep phrases to a table-driven parser, which must run actions
    pushes: bool  # so must the one behind `push_parser`
    repairs: bool  # the recognizer is to serve `parse_tolerant` and `complete`
    dispatches: Callable[[], bool]  # whether the parser looks at the next character itself
    phase: Callable[[str], AbstractContextManager[None]]  # times and shows a long step


class StylePlan(ABC):
    """The static inputs of a style's parser, lexer and diagnosis, for one grammar."""

    searches: ClassVar[bool] = False  # the parser tries every action: no conflict is settled
    methods: ClassVar[tuple[str, ...]] = ()  # if only some will do; the first is the default
    # The general function that explains a syntax error, unless the parser does so itself.
    diagnose: ClassVar[Callable[..., Any] | None] = None

    def __init__(self, request: Request) -> None:
        self.request = request

    @property
    @abstractmethod
    def static(self) -> Any:
        """The first argument of the style's `parse`."""

    @property
    def diagnosis_static(self) -> Any:
        """The first argument of `diagnose`."""
        return self.static

    @property
    @abstractmethod
    def lexicon(self) -> Lexicon:
        """The static input of the lexer."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of states, or of what the style has in their place."""

    @property
    def growth(self) -> int:
        """The most stack entries that one token can add."""
        return 1

    @property
    def facts(self) -> dict[str, object]:
        """What the style's own support code may take for granted, as in `static_facts`."""
        return {}


class AutomatonPlan(StylePlan):
    """The usual plan: the LR automaton, with tables that are packed from it for the diagnosis."""

    diagnose = staticmethod(table_parser)

    @cached_property
    def automaton(self) -> Automaton:
        """The automaton, each of whose states knows its context: the terminals to look for."""
        automaton = self.request.automaton()
        self.lexicon.assign_contexts()
        automaton.dispatched_contexts = len(self.lexicon.rows) * self.request.dispatches()
        return automaton

    @property
    def static(self) -> Any:
        return self.automaton

    @cached_property
    def diagnosis_static(self) -> Tables:
        automaton, request = self.automaton, self.request
        with request.phase("packing the diagnosis tables"):
            actions = request.descends or request.pushes
            return pack(automaton, actions, request.pushes, request.repairs)

    @cached_property
    def lexicon(self) -> Lexicon:
        request = self.request
        automaton = request.automaton()
        with request.phase("analysing the terminals"):
            return plan_lexicon(request.grammar, automaton if request.is_deterministic else None)

    @property
    def size(self) -> int:
        return len(self.automaton.states)

    @property
    def growth(self) -> int:
        return growth(self.automaton)


class SearchPlan(StylePlan):
    """The plan of a parser for any grammar. What `prepare` makes has a `lexicon` and a `size`."""

    searches = True

    @staticmethod
    @abstractmethod
    def prepare(grammar: Grammar, build_automaton: Callable[[], Automaton]) -> Any: ...

    @cached_property
    def static(self) -> Any:
        return self.prepare(self.request.grammar, self.request.automaton)

    @property
    def lexicon(self) -> Lexicon:
        lexicon: Lexicon = self.static.lexicon
        return lexicon

    @property
    def size(self) -> int:
        return int(self.static.size)
