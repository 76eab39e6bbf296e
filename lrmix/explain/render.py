"""Explanations of conflicts as text for a terminal, and as data for JSON."""

from collections.abc import Iterator

from general_parsers.theory.analysis import rules_by_lhs
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import Grammar, Position, Rule
from general_parsers.theory.notation import printable, show_rule, show_symbol, show_symbols
from lrmix.explain.derivations import show_tree
from lrmix.explain.explanations import Explanation, Option


def conflict_lines(explanation: Explanation, grammar: Grammar) -> Iterator[str]:
    """Yield a conflict's heading, each action with its example and derivation, and the advice."""
    options = explanation.options
    states = sorted({conflict.state.number for conflict in explanation.conflicts})
    ahead = [show_symbols(grammar, lookahead) for lookahead in explanation.lookaheads]
    place = _place(explanation.conflicts[0].rules[0].position)
    yield (
        f"{place}: {conflict_kind(explanation)} conflict on "
        f"{_some(ahead, 6)} in state{'s' * (len(states) > 1)} {_some(list(map(str, states)), 3)}"
    )
    shared = options[0].example if explanation.is_ambiguous else None
    if shared is not None:
        yield "  The grammar is ambiguous. This input has two parses:"
        yield f"    {shared}"
    for index, option in enumerate(options):
        rule, dot = option.item
        verb = "shift in" if option.shifts else "reduce"
        chosen = " (chosen)" if index == 0 and is_settled(explanation, grammar) else ""
        yield f"  {verb} `{show_rule(grammar, rule, dot)}` at {_place(rule.position)}{chosen}"
        if not option.is_possible:
            yield "    No input was found that has this lookahead here."
        if option.example not in (None, shared):
            yield f"    example:    {option.example}"
        if option.derivation:
            for number, line in enumerate(show_tree(grammar, option.derivation.focus)):
                yield f"    {'' if number else 'derivation:':12}{line}"
    if advice := advice_on(explanation, grammar):
        yield f"  {advice}"


def is_settled(explanation: Explanation, grammar: Grammar) -> bool:
    """Whether a deterministic parser takes the first option. Lark refuses two reductions."""
    return grammar.dialect != "lark" or len(explanation.conflicts[0].rules) == 1


def advice_on(explanation: Explanation, grammar: Grammar) -> str | None:
    first, second, *_ = explanation.options
    if explanation.remedy:
        return f"This conflict goes away with {explanation.remedy.options}."
    if explanation.is_ambiguous and first.shifts and grammar.dialect == "bison":
        return _precedence_advice(first, second, grammar)
    return None


def verdict_line(explanations: list[Explanation]) -> str | None:
    """What to do about all the conflicts at once, if that is known."""
    for explanation in explanations:
        if (remedy := explanation.remedy) and remedy.is_complete:
            return f"this grammar is LR({remedy.k}): use {remedy.options}"
    if any(explanation.is_ambiguous for explanation in explanations):
        return "this grammar is ambiguous: no method and no k removes all its conflicts"
    return None


def conflict_data(
    explanation: Explanation, automaton: Automaton, searched: bool
) -> dict[str, object]:
    grammar = automaton.grammar
    data: dict[str, object] = {
        "kind": conflict_kind(explanation),
        "states": sorted({conflict.state.number for conflict in explanation.conflicts}),
        "lookaheads": [
            [grammar.symbols[t].name for t in ahead] for ahead in explanation.lookaheads
        ],
        "actions": [_option_data(option, grammar, searched) for option in explanation.options],
    }
    if searched:
        data["ambiguous"] = explanation.is_ambiguous
        data["remedy"] = explanation.remedy and explanation.remedy.options
    return data


def _option_data(option: Option, grammar: Grammar, searched: bool) -> dict[str, object]:
    rule, dot = option.item
    data: dict[str, object] = {
        "action": "shift" if option.shifts else "reduce",
        "item": show_rule(grammar, rule, dot),
        **rule.position._asdict(),
    }
    if searched:
        data["example"] = option.example
        data["derivation"] = option.derivation and list(show_tree(grammar, option.derivation.focus))
    return data


def _precedence_advice(shifting: Option, reducing: Option, grammar: Grammar) -> str:
    terminal = shifting.item.rule.rhs[shifting.item.dot]
    if (operator := _operator_symbol(reducing.item.rule, terminal, grammar)) is not None:
        name = show_symbol(grammar, operator)
        return (
            f"To settle it, inline {name}: write the reduced rule once for each alternative of "
            f"{name}, so that each copy has the precedence of its own operator."
        )
    token = show_symbol(grammar, terminal)
    lacking = [token] * (grammar.symbols[terminal].precedence is None)
    lacking += ["the reduced rule"] * (reducing.item.rule.precedence is None)
    if not lacking:
        return f"To settle it, declare {token} with %left, %right or %nonassoc."
    return f"To settle it, give {' and '.join(lacking)} a precedence, or rewrite the rules."


def _operator_symbol(rule: Rule, lookahead: int, grammar: Grammar) -> int | None:
    """The nonterminal that hides the operator of `rule`, if no one `%prec` would do for it."""
    if rule.precedence:
        return None
    rules_of = rules_by_lhs(grammar)
    for symbol in reversed(rule.rhs):
        reached, operators = [symbol], set()
        for each in reached:  # grows
            for alternative in rules_of[each]:
                if all(map(grammar.is_terminal, alternative.rhs)):
                    operators.add((alternative.precedence, alternative.rhs[:1]))
                elif len(alternative.rhs) > 1:
                    reached.append(rule.lhs)  # so it is an operand
                elif alternative.rhs[0] not in reached:
                    reached.append(alternative.rhs[0])
            if rule.lhs in reached:
                break
        else:
            levels = {level for level, _ in operators}
            is_undecided = levels == {None} and (None, (lookahead,)) in operators
            if len(levels) > 1 or (is_undecided and len(operators) > 1):
                return symbol
    return None


def conflict_kind(explanation: Explanation) -> str:
    conflict = explanation.conflicts[0]
    return "/".join(["shift"] * conflict.shifts + ["reduce"] * min(len(conflict.rules), 2))


def _place(position: Position) -> str:
    return printable(str(position))


def _some(words: list[str], most: int) -> str:
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more
