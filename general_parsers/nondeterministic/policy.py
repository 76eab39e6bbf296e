"""What a grammar wants done with several parses, and whether it can have any."""

from general_parsers.lexing.lexicon import Lexicon
from general_parsers.nondeterministic.deferred import steers
from general_parsers.nondeterministic.dynamic_lexicon import (
    may_overlap,
)
from general_parsers.nondeterministic.tables import (
    acceptable_bits,
    first_tokens,
    open_row,
)
from general_parsers.runtime.search.policy import Policy
from general_parsers.table_driven.packing import growth
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.loops import silent_recursion
from general_parsers.theory.notation import show_rule


def policy_of(automaton: Automaton, lexicon: Lexicon | None, cyclic: bool, loops: bool) -> Policy:
    """Return the facts by which a run chooses among the parses of this automaton's grammar."""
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
        right_sides=tuple(rule.rhs for rule in rules) if earley else (),
        accessing=tuple(state.symbol or 0 for state in automaton.states) if earley else (),
        ignored=sum(pattern.ignored for pattern in scored),
        cyclic=cyclic,
        loops=loops,
        growth=growth(automaton),
        contexts_after=lexicon.asked_contexts if lexicon else (),
        has_priorities=any(r.priority for r in rules) or any(p.priority for p in scored),
        terminal_priorities={p.terminal: p.priority for p in scored if p.terminal and p.priority},
        preferences={r.number: (r.dprec, r.merge) for r in rules if r.dprec or r.merge},
        inlined=frozenset(
            r.lhs for r in rules if choice == "explicit" and _is_inlined(grammar, r.lhs)
        ),
        lifted={r.number: at for r in rules if (at := lifted_symbols(grammar, r))},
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


def lifted_symbols(grammar: Grammar, rule: Rule) -> tuple[tuple[int, bool], ...]:
    """Return the symbols whose ambiguity Lark makes that of the rule, and if each is inlined."""
    if grammar.earley is None or not grammar.earley.explicit:
        return ()
    keeps_all = rule.number in grammar.earley.keeping_all
    return tuple(
        (place, _is_inlined(grammar, symbol))
        for place, symbol in enumerate(rule.rhs)
        if _is_inlined(grammar, symbol) or (keeps_all and not grammar.is_terminal(symbol))
    )
