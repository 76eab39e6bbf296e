"""The static input of the GLR parser: LR tables in which conflicts stay open."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

from general_parsers.diagnosis.packing import growth
from general_parsers.lexing.lexicon import Lexicon, build_lexicon
from general_parsers.nondeterministic.deferred import refuse_steering, steers
from general_parsers.nondeterministic.dynamic_lexicon import (
    DynamicLexicon,
    build_dynamic_lexicon,
    may_overlap,
)
from general_parsers.runtime.search.branching import SPLIT
from general_parsers.runtime.search.lattice import SEVERAL
from general_parsers.runtime.search.policy import Policy
from general_parsers.theory.automaton import Automaton, State
from general_parsers.theory.grammar import END, ERROR, INVALID, Code, Grammar, Rule
from general_parsers.theory.lookaheads import bit_set, members
from general_parsers.theory.loops import silent_recursion
from general_parsers.theory.notation import identifier, show_rule
from general_parsers.theory.precedence import Row

# An action is a state to shift into, `~rule` for a reduction, or SPLIT if there is not just one.
Actions = dict[int, int]
# A reduction in the graph: the bits of its lookaheads, its rule, and that rule's length.
Option = tuple[int, int, int]
# Where a nonterminal leads: from a few states elsewhere, and from all others to its usual target.
Goto = tuple[dict[int, int], int]
SHIFTING = -1  # stands in the place of a rule's number


@dataclass(frozen=True, eq=False)
class Reducer:
    """One serves all rules that do the same to the stack."""

    rule: Rule
    goto: Goto
    steers: frozenset[str]  # the methods of the run that its action calls
    lifts: bool  # an ambiguous symbol in it may make the rule ambiguous
    residual_name: str
    residual_comment: str


@dataclass(frozen=True, eq=False)
class Plan:
    grammar: Grammar
    size: int  # the number of states. The state with this very number has accepted the input.
    # By state:
    rows: tuple[Actions, ...]
    defaults: tuple[int, ...]
    preferred: tuple[Actions, ...]  # Yacc's action where the row says SPLIT
    options: tuple[tuple[Option, ...], ...]
    acceptable: tuple[int, ...]  # the bits of the terminals that have an action
    shiftable: tuple[int, ...]
    contexts: tuple[int, ...]  # for the lexer; empty if all are 0
    catching: dict[int, int]  # where `error` leads
    # By rule. One more stands for shifting the end of the input, which uses up nothing.
    reducers: dict[int, Reducer]
    lengths: tuple[int, ...]
    gotos: tuple[Goto, ...]
    # A state, a rule or SHIFTING, and k > 1 tokens on which precedence has ruled that action out.
    vetoes: frozenset[tuple[int, ...]]
    has_precedence: bool
    reads_late: bool  # actions may steer the lexer, so a token is read only once it is needed
    is_steered: bool  # actions ask the run for the lookahead, or for its state of recovery
    merges: dict[int, Rule]
    policy: Policy
    lexicon: Lexicon
    dynamic: DynamicLexicon | None


def prepare(grammar: Grammar, build_automaton: Callable[[], Automaton]) -> Plan:
    if not grammar.glr:
        refuse_steering(grammar, "nondeterministic")
    automaton = build_automaton()
    states, size = automaton.states, len(automaton.states)
    cycles, hidden = silent_recursion(grammar, grammar.rules)
    looping = {rule.lhs for rule in cycles} | {rule.rhs[0] for rule in hidden}
    is_dynamic = grammar.earley is not None and grammar.earley.lexer != "basic"
    firsts = [first_tokens(state) for state in states]
    tables = [_actions(*pair, looping, is_dynamic) for pair in zip(states, firsts, strict=True)]
    rows, defaults, preferred = zip(*tables, ({}, SPLIT, {}), strict=True)
    wanted = [acceptable_bits(row) for row in firsts]
    following, dynamic = _following(automaton, wanted), None
    if is_dynamic:  # the parser lexes for itself
        dynamic = build_dynamic_lexicon(grammar, states, wanted, following)
        lexicon = build_lexicon(replace(grammar, patterns=()))
    else:
        asked = [frozenset(members(bits)) for bits in following]
        lexicon = build_lexicon(grammar, automaton, asked)
    contexts = tuple(state.context for state in states)
    gotos = _gotos(automaton)
    return Plan(
        grammar=grammar,
        size=size,
        rows=_shared(rows),
        defaults=defaults,
        preferred=_shared(preferred),
        options=_shared([*(_options(grammar, row) for row in firsts), ()]),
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
        gotos=(*(gotos[rule.lhs] for rule in grammar.rules), gotos[END]),
        vetoes=frozenset(veto for state in states for veto in _vetoes(state)),
        has_precedence=any(open_row(state) != state.candidates for state in states),
        reads_late=grammar.glr and grammar.reads_on_demand,
        is_steered=any(code.steers - {"errok"} for code in grammar.codes),
        merges={rule.number: rule for rule in grammar.rules if rule.merge},
        policy=_policy(automaton, lexicon if any(contexts) else None, bool(cycles), bool(looping)),
        lexicon=lexicon,
        dynamic=dynamic,
    )


def open_row(state: State) -> Row:
    """For Earley's parser, priorities choose among whole parses and rule no action out."""
    return state.candidates if state.automaton.grammar.earley else state.row


def first_tokens(state: State) -> Row:
    """The row by the first token of the lookahead: the others only rule out what fails anyway."""

    def firsts(lookaheads: int) -> int:
        return bit_set(state.automaton.sets.first_terminals(lookaheads)) & ~(1 << INVALID)

    if state.is_final:
        return Row(0, ((state.kernel[0].rule, 1 << END),))
    row = open_row(state)
    reductions = tuple((rule, firsts(bits & ~row.errors)) for rule, bits in row.reductions)
    return Row(firsts(row.shifts), reductions, firsts(row.errors))


def acceptable_bits(row: Row) -> int:
    bits = row.shifts
    for _, lookaheads in row.reductions:
        bits |= lookaheads
    return bits & ~(1 << ERROR)


def _actions(
    state: State, row: Row, looping: set[int], is_dynamic: bool
) -> tuple[Actions, int, Actions]:
    """A state's row, its default action, and its preferred actions."""
    actions: Actions = {}
    doubtful = row.contested | row.errors | (1 << END if looping else 0)
    for rule, lookaheads in reversed(row.reductions):
        actions |= dict.fromkeys(members(lookaheads), ~rule.number)
        if rule.lhs in looping:  # only the graph notices that the parser has been here before
            doubtful |= lookaheads
    actions |= {kind: state.transitions[kind].number for kind in members(row.shifts)}
    actions.pop(ERROR, None)
    preferred = {kind: actions[kind] for kind in members(doubtful) if kind in actions}
    actions |= dict.fromkeys(members(doubtful & ~(1 << ERROR)), SPLIT)
    reducing = Counter(action for action in actions.values() if action < 0)
    if not reducing or looping or ERROR in state.transitions:
        default = SPLIT
    else:
        default = reducing.most_common(1)[0][0]
        if is_dynamic:
            actions[SEVERAL] = SPLIT
    return {kind: a for kind, a in sorted(actions.items()) if a != default}, default, preferred


def _options(grammar: Grammar, row: Row) -> tuple[Option, ...]:
    options = [(bits, rule.number, len(rule.rhs)) for rule, bits in row.reductions if bits]
    return (*options, (1 << END, len(grammar.rules), 0)) if row.shifts & 1 << END else (*options,)


def _gotos(automaton: Automaton) -> dict[int, Goto]:
    grammar = automaton.grammar
    symbols = (END, *range(grammar.terminal_count, len(grammar.symbols)))
    targets: dict[int, dict[int, int]] = {symbol: {} for symbol in symbols}
    for state in automaton.states:
        for symbol, target in state.transitions.items():
            if symbol in targets:
                targets[symbol][state.number] = target.number
    gotos = {}
    for symbol, by_state in targets.items():
        counts = Counter(by_state.values())
        usual = max(counts, key=counts.__getitem__, default=len(automaton.states))
        gotos[symbol] = {state: to for state, to in by_state.items() if to != usual}, usual
    return gotos


def _reducers(grammar: Grammar, gotos: dict[int, Goto]) -> dict[int, Reducer]:
    alike: dict[Hashable, list[Rule]] = {}
    for rule in grammar.rules:
        key = rule.lhs, len(rule.rhs), rule.action, rule.tracking, _lifted(grammar, rule)
        alike.setdefault(key, []).append(rule)
    reducers: dict[int, Reducer] = {}
    for rules in alike.values():
        rule = rules[0]
        name = identifier(grammar.symbols[rule.lhs].name.lstrip("$_"))
        methods = rule.action.steers if isinstance(rule.action, Code) else frozenset()
        comment = "\n".join(show_rule(grammar, each) for each in rules)
        reducer = Reducer(
            rule, gotos[rule.lhs], methods, bool(_lifted(grammar, rule)), name, comment
        )
        reducers |= {each.number: reducer for each in rules}
    return dict(sorted(reducers.items()))


def _vetoes(state: State) -> list[tuple[int, ...]]:
    before, after, sets = state.candidates, open_row(state), state.automaton.sets
    if sets.k == 1 or before == after:
        return []
    lost = {SHIFTING: before.shifts & ~after.shifts}
    for (rule, had), (_, has) in zip(before.reductions, after.reductions, strict=True):
        lost[rule.number] = had & (~has | after.errors)
    return [(state.number, rule, *string) for rule in lost for string in sets.strings(lost[rule])]


def _following(automaton: Automaton, wanted: list[int]) -> list[int]:
    """The bits of the terminals that can follow each terminal."""
    following = [0] * automaton.grammar.terminal_count
    for state, bits in zip(automaton.states, wanted, strict=True):
        if state.symbol is not None and automaton.grammar.is_terminal(state.symbol):
            following[state.symbol] |= bits
    return following


def _policy(automaton: Automaton, lexicon: Lexicon | None, cyclic: bool, loops: bool) -> Policy:
    grammar, earley = automaton.grammar, automaton.grammar.earley
    choice = "report"
    if earley:
        choice = "explicit" if earley.explicit else "resolve"
    elif grammar.glr:
        choice = "bison"
    scored = grammar.patterns if earley and earley.lexer != "basic" else ()
    rules = grammar.rules
    facts = dict(  # noqa: C408
        choice=choice,
        rules=tuple((len(rule.rhs), rule.priority, show_rule(grammar, rule)) for rule in rules),
        left_sides=tuple(rule.lhs for rule in rules),
        cyclic=cyclic,
        loops=loops,
        growth=growth(automaton),
        contexts_after=lexicon.asked_contexts if lexicon else (),
        has_priorities=any(each.priority for each in (*rules, *scored)),
        terminal_priorities={p.terminal: p.priority for p in scored if p.terminal and p.priority},
        preferences={r.number: (r.dprec, r.merge) for r in rules if r.dprec or r.merge},
        inlined=frozenset(
            r.lhs for r in rules if choice == "explicit" and _is_inlined(grammar, r.lhs)
        ),
        lifted={r.number: at for r in rules if (at := _lifted(grammar, r))},
        is_conflict_free=is_conflict_free(automaton),
        steers=any(map(steers, grammar.codes)),
    )
    return Policy(facts)


def is_conflict_free(automaton: Automaton) -> bool:
    """Whether a deterministic parser, with a contextual lexer, would find every parse."""
    grammar, states = automaton.grammar, automaton.states
    if any(open_row(s).contested for s in states) or any(silent_recursion(grammar, grammar.rules)):
        return False
    if grammar.earley is None or grammar.earley.lexer == "basic":
        return True
    reading = (s for s in states if s.symbol is None or grammar.is_terminal(s.symbol))
    wanted = {acceptable_bits(first_tokens(state)) for state in reading}
    return automaton.k == 1 and not may_overlap(grammar, wanted)


def _is_inlined(grammar: Grammar, symbol: int) -> bool:
    return not grammar.is_terminal(symbol) and grammar.symbols[symbol].name.startswith("_")


def _lifted(grammar: Grammar, rule: Rule) -> tuple[tuple[int, bool], ...]:
    """The symbols whose ambiguity Lark makes that of the rule, and whether each is inlined."""
    if grammar.earley is None or not grammar.earley.explicit:
        return ()
    keeps_all = rule.number in grammar.earley.keeping_all
    return tuple(
        (place, _is_inlined(grammar, symbol))
        for place, symbol in enumerate(rule.rhs)
        if _is_inlined(grammar, symbol) or (keeps_all and not grammar.is_terminal(symbol))
    )


def _shared(rows: Any) -> tuple[Any, ...]:
    """Equal rows become one object, which the residual module then spells out once."""
    known: dict[Hashable, Any] = {}
    return tuple(known.setdefault(tuple(r.items()) if type(r) is dict else r, r) for r in rows)
