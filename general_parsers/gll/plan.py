"""The static input of the style `gll`: the slots of a grammar. It takes no LR automaton."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

from general_parsers.gll.precedence import RestrictedSymbol, Restrictions
from general_parsers.gll.slots import Network, Place, Production, Slot, Terminal
from general_parsers.lexing.lexicon import Lexicon, build_lexicon
from general_parsers.nondeterministic.deferred import Meaning, meaning_of, refuse_steering
from general_parsers.theory.analysis import useful_rules
from general_parsers.theory.grammar import END, ERROR, INVALID, Grammar, Rule
from general_parsers.theory.lookaheads import members
from general_parsers.theory.notation import identifier, name_of_place, show_rule


@dataclass(frozen=True, eq=False)
class SlotPlan:
    slots: dict[int, Slot]
    size: int  # the number of slots
    slot_rules: tuple[int, ...]  # for each, a rule that it is in
    goals: tuple[int, ...]  # the first slot for each start symbol
    terminals: tuple[int, ...]  # those that an input can have
    endless: bool
    meaning: Meaning
    lexicon: Lexicon
    masks: tuple[int, ...]  # the terminals that each slot waits for
    contexts: tuple[tuple[int, int], ...]  # masks with their contexts, the narrowest first


def prepare(grammar: Grammar, build_automaton: Callable[[], object]) -> SlotPlan:
    """Return the plan of the GLL parser for `grammar`. It needs no automaton."""
    refuse_steering(grammar, "gll")
    network = Network(partial(_describe, grammar))
    accepting = grammar.rules[: len(grammar.starts)]
    network.add(_productions(grammar, accepting), dict.fromkeys(accepting, 1 << END))
    goals = [network.entries[rule] for rule in accepting]
    waits = _waits(grammar, network) if grammar.lexing.contextual else []
    lexicon = build_lexicon(grammar, None, [frozenset(members(mask)) for mask in waits])
    contexts = tuple(zip(waits, lexicon.asked_contexts, strict=True))
    return SlotPlan(
        slots=network.slots,
        size=len(network.slots),
        slot_rules=tuple(
            slot.places[0][0] if slot.places else 0 for slot in network.slots.values()
        ),
        goals=tuple(goal.number for goal in goals),
        terminals=(END, *range(INVALID + 1, grammar.terminal_count)),
        endless=any(entry.cyclic for entry in network.entries.values()),
        meaning=meaning_of(grammar),
        lexicon=lexicon,
        masks=tuple(slot.mask for slot in network.slots.values()),
        contexts=contexts if any(lexicon.asked_contexts) else (),
    )


def _productions(grammar: Grammar, accepting: tuple[Rule, ...]) -> dict[Hashable, list[Production]]:
    """Return the productions of each nonterminal's variant, and of each goal's rule."""
    rules = useful_rules(grammar)
    restrictions = Restrictions(grammar, rules)
    productions: dict[Hashable, list[Production]] = {}
    pending: list[RestrictedSymbol] = []

    def production(rule: Rule, within: RestrictedSymbol) -> Production:
        variants, bans = restrictions.apply(rule, within)
        pending.extend(variant for variant in variants if not grammar.is_terminal(variant.symbol))
        symbols = (
            _terminal(symbol) if grammar.is_terminal(symbol) else variant
            for symbol, variant in zip(rule.rhs, variants, strict=True)
        )
        return Production(rule.number, tuple(symbols), bans)

    for rule in accepting:
        productions[rule] = [production(rule, RestrictedSymbol(rule.lhs))]
    for variant in pending:  # grows
        if variant not in productions:
            own = restrictions.rules_of[variant.symbol]
            productions[variant] = [production(rule, variant) for rule in own]
    return productions


def _terminal(symbol: int) -> Terminal:
    """Return a terminal for the slots. Nothing matches `error`, not even a lexer's `YYerror`."""
    return Terminal(symbol, 0 if symbol == ERROR else 1 << symbol, symbol == END)


def _waits(grammar: Grammar, network: Network) -> list[int]:
    """Return the terminal sets that get a context: of each slot, after each terminal, and all."""
    waits = {slot.mask for slot in network.slots.values()} | {(1 << grammar.terminal_count) - 1}
    after: dict[int, int] = {}
    for slot in network.slots.values():
        for move in slot.scans:
            after[move.over.what] = after.get(move.over.what, 0) | move.target.mask
    return sorted(waits.union(after.values()), key=lambda mask: (mask.bit_count(), mask))


def _describe(grammar: Grammar, places: list[Place]) -> tuple[str, str]:
    if not places:
        return "nothing", ""
    rule, dot = grammar.rules[places[0][0]], places[0][1]
    lhs = identifier(grammar.symbols[rule.lhs].name.lstrip("$"))
    items = (show_rule(grammar, grammar.rules[number], dot) for number, _ in places)
    return name_of_place(grammar, rule, dot) if dot else f"call_{lhs}", "\n".join(items)
