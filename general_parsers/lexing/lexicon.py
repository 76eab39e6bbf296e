"""The lexer's static input: for each context and first character, the choice of what to try.

`Lexicon.entries` is the meaning of each context. The rest lays that out for the general lexer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from general_parsers.lexing.bulk import Bulk, plan_bulk
from general_parsers.lexing.choices import Candidate, Choice
from general_parsers.lexing.contexts import Blank, Contexts, Row
from general_parsers.lexing.priority import Entry
from general_parsers.lexing.regex_analysis import parse_pattern
from general_parsers.runtime.input.scanning import StopTables
from general_parsers.runtime.parts.environment import SKIP_KIND
from general_parsers.semantics import kept_terminals
from general_parsers.theory.automaton import Automaton, State, acceptable
from general_parsers.theory.grammar import (
    END,
    ERROR,
    INITIAL,
    INVALID,
    Grammar,
    Pattern,
    Symbol,
    TokenAction,
)
from specializer.annotations import Snippet
from specializer.lazy import cached_property

__all__ = ["Lexicon", "build_lexicon"]

# An indenter knows brackets by the names that Lark gives them.
BRACKETS = {"(": "LPAR", ")": "RPAR", "[": "LSQB", "]": "RSQB", "{": "LBRACE", "}": "RBRACE"}


class EnvironmentPlan(NamedTuple):
    """What it takes to make the `Environment` of a parse."""

    parameters: dict[str, bool]
    modes: tuple[str, ...]
    kinds: dict[Any, int]
    located: frozenset[int]
    starts: frozenset[int]
    initial_actions: tuple[Snippet, ...]
    wraps_scan: bool  # tokens go through `actions.next_token`


@dataclass(frozen=True, eq=False)
class Lexicon:
    """All that the general lexer knows of a grammar's terminals."""

    names: tuple[str, ...]  # of the terminals, and then of the kinds in `actions`
    rivals: tuple[tuple[Entry, ...], ...]  # the released name of `entries`
    longest: bool  # the longest match wins rather than the first
    kept: frozenset[int]  # the terminals that need a value
    plain: bool  # values are strings rather than tokens
    always_accept: tuple[str, ...]
    rows: tuple[Row, ...]  # for each context and character code, a key of `choices`
    choices: dict[int, Choice]
    runs: tuple[bytes, ...]  # the codes of each `CharacterRun`
    blank: Blank | None
    bulk: Bulk | None
    asked_contexts: tuple[int, ...] = ()  # one for each set of terminals that was asked for
    state_contexts: dict[State, int] = field(default_factory=dict)  # what each state asks for
    # For each mode, the context that it gives a parser for each that it asks for.
    mode_contexts: dict[str, tuple[int, ...]] = field(default_factory=dict)
    # By the kind that `scan` gives for the action's pattern, and by the mode.
    actions: dict[int, TokenAction] = field(default_factory=dict)
    end_actions: dict[str, TokenAction] = field(default_factory=dict)
    environment: EnvironmentPlan | None = None
    synonyms: dict[str, int] = field(default_factory=dict)  # more names, for an indenter
    lark_tokens: bool = False
    spanned: frozenset[int] = frozenset()
    lossless: bool = False
    includes: bool = False

    @property
    def entries(self) -> tuple[tuple[Entry, ...], ...]:
        """What each context tries, in order. Context 0 has every terminal of the first mode."""
        return self.rivals

    @property
    def is_contextual(self) -> bool:
        return len(self.mode_contexts[INITIAL]) > 1

    @cached_property
    def stop_tables(self) -> StopTables:
        return StopTables(*self.runs)

    def needs_text(self, candidate: Candidate) -> bool:
        is_kept = candidate.kind in self.kept and candidate.kind not in self.spanned
        return not candidate.ignored and (is_kept or candidate.keywords is not None)

    def assign_contexts(self) -> None:
        """Set the `context` of the automaton's states, which general parsers pass to the lexer."""
        for state, context in self.state_contexts.items():
            state.context = context


def build_lexicon(
    grammar: Grammar, automaton: Automaton | None = None, asked: Sequence[frozenset[int]] = ()
) -> Lexicon:
    """Return the lexicon of `grammar`, and tell the automaton's states their contexts."""
    lexicon = plan_lexicon(grammar, automaton, asked)
    lexicon.assign_contexts()
    return lexicon


def plan_lexicon(
    grammar: Grammar, automaton: Automaton | None = None, asked: Sequence[frozenset[int]] = ()
) -> Lexicon:
    """The lexicon of `grammar`, with a context for each state if lexing is contextual.

    A parser that is in several states at once can ask for contexts of its own.
    """
    lexing = grammar.lexing
    scanned, actions = _with_action_kinds(grammar)
    parsed = [parse_pattern(pattern, lexing.regex_flags) for pattern in scanned]
    contexts = Contexts(parsed, longest=grammar.dialect == "bison")
    numbers: dict[tuple[int, ...], int] = {}  # for the contexts of all modes together

    @cache
    def number(terminals: frozenset[int]) -> int:
        wanted = [
            each
            for each, pattern in zip(parsed, grammar.patterns, strict=True)
            if _is_tried(pattern, terminals) or pattern.name in lexing.always_accept
        ]
        in_modes = ([each for each in wanted if m in each.pattern.modes] for m in lexing.modes)
        return numbers.setdefault(tuple(map(contexts.number, in_modes)), len(numbers))

    number(frozenset(range(grammar.terminal_count)))
    states = automaton.states if lexing.contextual and automaton and automaton.k == 1 else ()
    state_contexts = {
        state: number(acceptable(state))
        for state in states
        if state.symbol is None or grammar.is_terminal(state.symbol)
    }
    asked_contexts = tuple(number(some) if lexing.contextual else 0 for some in asked)
    every = range(INVALID + 1, grammar.terminal_count)
    kept = frozenset(every) if lexing.lossless else kept_terminals(grammar)
    plain = bool(grammar.codes) or any(action.sets_value for action in grammar.token_actions)
    wraps_scan = bool(grammar.token_actions) or len(lexing.modes) > 1 or lexing.includes
    wraps_scan |= len(numbers) > 1 and grammar.recovers
    in_bulk = contexts.longest and not (wraps_scan or grammar.located or len(numbers) > 1)
    in_bulk &= plain or kept.isdisjoint(pattern.terminal for pattern in grammar.patterns)
    blank = contexts.merge_blanks([each for each in parsed if INITIAL in each.pattern.modes])
    return Lexicon(
        names=(*grammar.terminal_names, *(f"$action{kind}" for kind in actions)),
        rivals=tuple(contexts.entries),
        longest=contexts.longest,
        kept=kept,
        plain=plain,
        always_accept=lexing.always_accept,
        synonyms=_synonyms(grammar),
        rows=tuple(contexts.rows),
        choices=dict(enumerate(contexts.choices)),
        runs=tuple(contexts.chooser.runs),
        blank=blank,
        bulk=plan_bulk(parsed) if in_bulk else None,
        state_contexts=state_contexts,
        asked_contexts=asked_contexts,
        mode_contexts=dict(zip(lexing.modes, zip(*numbers, strict=True), strict=True)),
        actions=actions,
        end_actions=dict(lexing.end_actions),
        environment=_plan_environment(grammar, wraps_scan),
        lark_tokens=lexing.lark_tokens,
        spanned=lexing.spanned,
        lossless=lexing.lossless,
        includes=lexing.includes,
    )


def _with_action_kinds(grammar: Grammar) -> tuple[list[Pattern], dict[int, TokenAction]]:
    """The patterns as `scan` sees them: each that has an action is a kind of its own."""
    patterns, actions = [], dict[int, TokenAction]()
    for pattern in grammar.patterns:
        if pattern.action is not None:
            kind = grammar.terminal_count + len(actions)
            actions[kind] = pattern.action
            pattern = replace(pattern, terminal=kind, ignored=False)
        patterns.append(pattern)
    return patterns, actions


def _is_tried(pattern: Pattern, terminals: frozenset[int]) -> bool:
    if pattern.ignored or pattern.terminal in terminals:
        return True
    return pattern.action is not None and not terminals.isdisjoint(pattern.action.kinds)


def _synonyms(grammar: Grammar) -> dict[str, int]:
    if grammar.dialect != "bison" or not grammar.lexing.always_accept:
        return {}
    return {
        name: kind
        for kind, text in grammar.literals.items()
        if kind is not None and text in BRACKETS
        for name in (text, BRACKETS[text])
        if name not in grammar.terminal_names
    }


def returnable_kinds(terminals: Sequence[Symbol]) -> dict[str | None, int]:
    """The kind that each result of a token action stands for."""
    kinds: dict[str | None, int] = {None: SKIP_KIND}
    kinds |= {"YYEOF": END, "YYerror": ERROR, "YYUNDEF": INVALID}
    for kind, symbol in enumerate(terminals):
        kinds |= dict.fromkeys([symbol.name] * (kind > INVALID) + [*symbol.aliases], kind)
    return kinds


def _plan_environment(grammar: Grammar, wraps_scan: bool) -> EnvironmentPlan | None:
    if not (wraps_scan or grammar.located or grammar.needs_environment):
        return None
    looks_up = any(action.looks_up_kind for action in grammar.token_actions)
    return EnvironmentPlan(
        {parameter.name: parameter.required for parameter in grammar.parameters},
        grammar.lexing.modes,
        returnable_kinds(grammar.symbols[: grammar.terminal_count]) if looks_up else {},
        frozenset(filter(grammar.is_terminal, grammar.located)),
        frozenset(i for i, start in enumerate(grammar.starts) if start in grammar.located),
        grammar.initial_actions,
        wraps_scan,
    )
