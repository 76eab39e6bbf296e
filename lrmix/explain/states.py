"""The whole automaton: each state's items and actions as data, as a listing, and for Graphviz."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from general_parsers.theory.automaton import Automaton, Item, State
from general_parsers.theory.conflicts import conflicts_in
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.notation import show_rule, show_symbol, show_symbols
from general_parsers.theory.precedence import winners


class StateAction(NamedTuple):
    """What a state does, or would have done, on some lookaheads."""

    lookaheads: int | None  # a set of strings; None stands for all that have no other action
    verb: Literal["shift", "reduce", "error", "accept"]
    rule: Rule | None = None
    lost_by: Literal["conflict", "precedence", None] = None


def predicted_rules(state: State) -> list[Rule]:
    """The rules of the items that closure adds to the kernel, in the grammar's order."""
    prediction = state.core.prediction
    rules = [item.rule for items in prediction.moves.values() for item in items]
    return sorted(rules + prediction.empty_rules, key=lambda rule: rule.number)


def items_of(state: State, closure: bool) -> list[Item]:
    return [*state.kernel, *(Item(rule, 0) for rule in (predicted_rules(state) if closure else ()))]


def lookaheads_of(state: State, item: Item) -> int | None:
    """The set of strings that may follow the item's rule. LR(0) has none, and `$accept` neither."""
    found = state.automaton.construction.lookaheads(state.core, state.split)
    if found is None or item.rule.number < len(state.automaton.starts):
        return None
    place = state.core.places.get(item)
    return found[1][item.rule.lhs] if place is None else found[0][place]


def actions_of(state: State) -> list[StateAction]:
    """All but the gotos, with those that have lost a conflict."""
    if state.is_final:
        return [StateAction(None, "accept")]
    row = winners(state.row)
    actions = [
        StateAction(row.shifts, "shift"),
        StateAction(state.candidates.shifts & ~row.shifts, "shift", lost_by="precedence"),
        StateAction(row.errors, "error"),
    ]
    rows = zip(state.candidates.reductions, state.row.reductions, row.reductions, strict=True)
    for (rule, wanted), (_, allowed), (_, won) in rows:
        if state.automaton.k or rule is not state.default_reduction:
            actions.append(StateAction(won, "reduce", rule))
        actions.append(StateAction(allowed & ~won, "reduce", rule, "conflict"))
        actions.append(StateAction(wanted & ~allowed, "reduce", rule, "precedence"))
    if state.default_reduction:
        actions.append(StateAction(None, "reduce", state.default_reduction))
    return [action for action in actions if action.lookaheads != 0]


def report_lines(
    automaton: Automaton, lookaheads: bool = False, closure: bool = False
) -> Iterator[str]:
    """The rules and the states. An item that closure adds has a plus sign."""
    grammar = automaton.grammar
    yield "Rules"
    for rule in grammar.rules:
        yield f"  {rule.number:4}  {show_rule(grammar, rule)}"
    for state in automaton.states:
        yield ""
        yield f"State {state.number}"
        for place, item in enumerate(items_of(state, closure)):
            sign = " " if place < len(state.kernel) else "+"
            line = f"{sign} {item.rule.number:4}  {show_rule(grammar, *item)}"
            if lookaheads and (following := lookaheads_of(state, item)) is not None:
                strings = sorted(automaton.sets.strings(following))
                line += f"  [{', '.join(show_symbols(grammar, each) for each in strings)}]"
            yield line
        yield ""
        actions = list(_action_rows(state))
        width = max((len(ahead) for ahead, _ in actions), default=0)
        for ahead, action in actions:
            yield f"    {ahead:{width}}  {action}"


def _action_rows(state: State) -> Iterator[tuple[str, str]]:
    grammar = state.automaton.grammar
    for action in actions_of(state):
        if action.lookaheads is None:
            yield "$default", _show_action(grammar, action)
            continue
        for string in sorted(state.automaton.sets.strings(action.lookaheads)):
            shown = _show_action(grammar, action)
            if action.verb == "shift" and not action.lost_by:
                shown += f" to state {state.transitions[string[0]].number}"
            yield show_symbols(grammar, string), shown
    for symbol in state.nonterminals:
        yield show_symbol(grammar, symbol), f"go to state {state.transitions[symbol].number}"


def _show_action(grammar: Grammar, action: StateAction) -> str:
    """One that has lost is in brackets, with the reason."""
    text: str = "error (%nonassoc)" if action.verb == "error" else action.verb
    if action.rule:
        text += f" by rule {action.rule.number} ({show_symbol(grammar, action.rule.lhs)})"
    reason = "conflict" if action.lost_by == "conflict" else "ruled out by precedence"
    return f"[{text}: {reason}]" if action.lost_by else text


def dot_lines(automaton: Automaton) -> Iterator[str]:
    """Gotos are dashed, and states with a conflict are red."""
    grammar = automaton.grammar
    yield "digraph automaton {"
    yield "  rankdir=LR;"
    yield '  node [shape=box, fontname="monospace"];'
    yield '  edge [fontname="monospace"];'
    for state in automaton.states:
        lines = [f"State {state.number}", *(show_rule(grammar, *item) for item in state.kernel)]
        label = "".join(_escaped(line) + r"\l" for line in lines)
        color = ", color=red" if conflicts_in(state) else ""
        yield f'  {state.number} [label="{label}"{color}];'
        for symbol, target in state.transitions.items():
            style = "" if grammar.is_terminal(symbol) else ", style=dashed"
            label = _escaped(show_symbol(grammar, symbol))
            yield f'  {state.number} -> {target.number} [label="{label}"{style}];'
    yield "}"


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
