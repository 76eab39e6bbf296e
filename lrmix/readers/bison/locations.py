"""Works out which symbols must carry their location, so that no others pay for it."""

from dataclasses import replace

from general_parsers.semantics import StackContents, asked_locations, read_values
from general_parsers.theory.grammar import ERROR, Grammar, Keep, Rule, Tracking


def with_locations(grammar: Grammar) -> Grammar:
    """Return `grammar` with the symbols marked whose values must carry their places.

    Those are the symbols whose location an action asks for, and all that it is computed from.
    """
    if not any(map(asked_locations, grammar.rules)):
        return grammar
    stack, accepting = StackContents(grammar), len(grammar.starts)
    rules = grammar.rules[accepting:]
    located: set[int] = set()
    read = {rule: read_values(rule) for rule in rules}

    def depths(rule: Rule) -> frozenset[int]:
        """Where the rule meets a located value: because it needs the place, or by the way."""
        needed = set(asked_locations(rule))
        if 0 in needed or rule.lhs in located:
            needed |= {1, len(rule.rhs)}
        needed |= {depth for depth in read[rule] if stack.at(rule, depth) & located}
        return frozenset(needed - {0})

    size = -1
    while size < len(located):
        size = len(located)
        for rule in rules:
            located.update(*(stack.at(rule, depth) for depth in depths(rule)))
        if ERROR in located:  # it stands for whatever is popped or discarded
            located.update(range(grammar.terminal_count), (rule.lhs for rule in rules))

    def tracked(rule: Rule) -> Rule:
        tracking = Tracking(depths(rule), rule.lhs in located)
        passes_on = tracking.result and len(rule.rhs) == 1 and rule.action == Keep(0)
        return rule if passes_on or not tracking.depths else replace(rule, tracking=tracking)

    all_rules = (*grammar.rules[:accepting], *map(tracked, rules))
    return replace(grammar, rules=all_rules, located=frozenset(located))
