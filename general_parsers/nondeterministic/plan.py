"""The static input of the GLR parser."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

from general_parsers.lexing.lexicon import Lexicon, build_lexicon
from general_parsers.nondeterministic.deferred import refuse_steering
from general_parsers.nondeterministic.dynamic_lexicon import (
    DynamicLexicon,
    build_dynamic_lexicon,
)
from general_parsers.nondeterministic.policy import lifted_symbols, policy_of
from general_parsers.nondeterministic.tables import (
    Actions,
    Goto,
    Option,
    acceptable_bits,
    actions_in,
    first_tokens,
    following_bits,
    gotos_of,
    open_row,
    options_in,
    shared_rows,
    vetoes_in,
)
from general_parsers.runtime.search.branching import SPLIT
from general_parsers.runtime.search.policy import Policy
from general_parsers.semantics import asked_locations
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import END, ERROR, Code, Grammar, Keep, Rule
from general_parsers.theory.lookaheads import members
from general_parsers.theory.loops import silent_recursion
from general_parsers.theory.notation import identifier, show_rule

# An option, the depths of the values that its predicate reads, and how far down its paths go.
Guarded = tuple[int, int, int, frozenset[int], int]


@dataclass(frozen=True, eq=False)
class Reducer:
    """One serves all rules that do the same to the stack."""

    rule: Rule
    goto: Goto
    steers: frozenset[str]  # the methods of the run that its action calls
    lifts: bool  # an ambiguous symbol in it may make the rule ambiguous
    untested: Rule | None  # if its action is a predicate, the same rule without that
    residual_name: str
    residual_comment: str


@dataclass(frozen=True, eq=False)
class Plan:
    """The static input of the GLR parser: the automaton as tables, conflicts and all."""

    grammar: Grammar
    size: int  # the number of states. The state with this very number has accepted the input.
    # By state:
    rows: tuple[Actions, ...]
    defaults: tuple[int, ...]
    preferred: tuple[Actions, ...]  # Yacc's action where the row says SPLIT
    options: tuple[tuple[Option, ...], ...]
    predicates: dict[int, tuple[Guarded, ...]]  # the reductions that `options` leaves out
    acceptable: tuple[int, ...]  # the bits of the terminals that have an action
    shiftable: tuple[int, ...]
    contexts: tuple[int, ...]  # for the lexer; empty if all are 0
    catching: dict[int, int]  # where `error` leads
    # By rule. One more stands for shifting the end of the input, which uses up nothing.
    reducers: dict[int, Reducer]
    lengths: tuple[int, ...]
    left_sides: tuple[int, ...]
    predicate_lines: dict[int, int]
    passing_on: frozenset[int]  # the rules that have symbols, and no code
    gotos: tuple[Goto, ...]
    # A state, a rule or SHIFTING, and k > 1 tokens on which precedence has ruled that action out.
    vetoes: frozenset[tuple[int, ...]]
    has_precedence: bool
    reads_late: bool  # actions may steer the lexer, so a token is read only once it is needed
    is_steered: bool  # actions ask the run for the lookahead, or for its state of recovery
    lexer_fails: bool  # a token action may give `error`, by `YYerror`
    merges: dict[int, Rule]
    # What two reductions that meet count for `max_work`: more if each will be weighed or evaluated.
    meeting_steps: int
    drops_ties: bool  # no more readings are noted of a phrase that Lark's steps will decide
    policy: Policy
    lexicon: Lexicon
    dynamic: DynamicLexicon | None
    observer: Any = None  # is told of each move, for `parse --trace`


def prepare(grammar: Grammar, build_automaton: Callable[[], Automaton]) -> Plan:
    """Return the plan of the GLR parser for `grammar`, with the lexicon that goes with it."""
    if not grammar.glr:
        refuse_steering(grammar, "nondeterministic")
    automaton = build_automaton()
    states, size = automaton.states, len(automaton.states)
    cycles, hidden = silent_recursion(grammar, grammar.rules)
    looping = {rule.lhs for rule in cycles} | {rule.rhs[0] for rule in hidden}
    is_dynamic = grammar.earley is not None and grammar.earley.lexer != "basic"
    firsts = [first_tokens(state) for state in states]
    lexer_fails = any(ERROR in action.kinds for action in grammar.token_actions)
    tables = [
        actions_in(state, row, looping, is_dynamic, lexer_fails)
        for state, row in zip(states, firsts, strict=True)
    ]
    rows, defaults, preferred = zip(*tables, ({}, SPLIT, {}), strict=True)
    wanted = [acceptable_bits(row) for row in firsts]
    following, dynamic = following_bits(automaton, wanted), None
    if is_dynamic:  # the parser lexes for itself
        dynamic = build_dynamic_lexicon(grammar, states, wanted, following)
        lexicon = build_lexicon(replace(grammar, patterns=()))
    else:
        asked = [frozenset(members(bits)) for bits in following]
        lexicon = build_lexicon(grammar, automaton, asked)
    contexts = tuple(state.context for state in states)
    gotos = gotos_of(automaton)
    options = [options_in(grammar, *each) for each in zip(firsts, rows, defaults, strict=False)]
    reads = {rule.number: _read_by_test(rule) for rule in grammar.rules if _is_predicate(rule)}
    merges = {rule.number: rule for rule in grammar.rules if rule.merge}
    policy = policy_of(automaton, lexicon if any(contexts) else None, bool(cycles), bool(looping))
    return Plan(
        grammar=grammar,
        size=size,
        rows=shared_rows(rows),
        defaults=defaults,
        preferred=shared_rows(preferred),
        options=shared_rows([*(tuple(o for o in row if o[1] not in reads) for row in options), ()]),
        predicates={
            state: guarded
            for state, row in enumerate(options if reads else ())
            if (guarded := tuple((*o, *reads[o[1]]) for o in row if o[1] in reads))
        },
        acceptable=(*wanted, 0),
        shiftable=(*(row.shifts & ~(1 << ERROR) for row in firsts), 0),
        contexts=contexts if any(contexts) else (),
        catching={
            s.number: s.transitions[ERROR].number
            for s in states
            if ERROR in s.transitions and grammar.glr
        },
        reducers=_reducers(grammar, gotos),
        lengths=tuple(len(rule.rhs) for rule in grammar.rules),
        left_sides=(*(rule.lhs for rule in grammar.rules), END),
        predicate_lines={rule: grammar.rules[rule].position.line for rule in reads},
        passing_on=frozenset(r.number for r in grammar.rules if r.rhs and type(r.action) is Keep),
        gotos=(*(gotos[rule.lhs] for rule in grammar.rules), gotos[END]),
        vetoes=frozenset(veto for state in states for veto in vetoes_in(state)),
        has_precedence=any(open_row(state) != state.candidates for state in states),
        reads_late=grammar.glr and grammar.reads_on_demand,
        is_steered=any(code.steers - {"errok"} for code in grammar.codes),
        lexer_fails=lexer_fails,
        merges=merges,
        meeting_steps=5 if merges or policy.choice == "explicit" or policy.has_priorities else 1,
        drops_ties=policy.choice == "resolve" and not (policy.has_priorities or policy.cyclic),
        policy=policy,
        lexicon=lexicon,
        dynamic=dynamic,
    )


def _is_predicate(rule: Rule) -> bool:
    return isinstance(rule.action, Code) and rule.action.predicate is not None


def _read_by_test(rule: Rule) -> tuple[frozenset[int], int]:
    """Return the depths whose value or location a predicate reads, and how deep to look."""
    assert isinstance(rule.action, Code)
    depths = {*(rule.action.predicate or ()), *asked_locations(rule)}
    if 0 in depths:  # `@$`
        depths |= {1, len(rule.rhs)}
    return frozenset(depths - {0}), max(min(len(rule.rhs), 1), *depths, 0)


def _reducers(grammar: Grammar, gotos: dict[int, Goto]) -> dict[int, Reducer]:
    alike: dict[Hashable, list[Rule]] = {}
    for rule in grammar.rules:
        key = rule.lhs, len(rule.rhs), rule.action, rule.tracking, lifted_symbols(grammar, rule)
        alike.setdefault(rule.number if _is_predicate(rule) else key, []).append(rule)
    reducers: dict[int, Reducer] = {}
    for rules in alike.values():
        rule = rules[0]
        name = identifier(grammar.symbols[rule.lhs].name.lstrip("$_"))
        methods = rule.action.steers if isinstance(rule.action, Code) else frozenset()
        comment = "\n".join(show_rule(grammar, each) for each in rules)
        lifts = bool(lifted_symbols(grammar, rule))
        untested = None
        if _is_predicate(rule):
            untested = replace(rule, action=Keep(0 if rule.rhs else None))
        reducer = Reducer(rule, gotos[rule.lhs], methods, lifts, untested, name, comment)
        reducers |= {each.number: reducer for each in rules}
    return dict(sorted(reducers.items()))
