"""The whole automaton, as a listing of its states and as a graph for Graphviz."""

from collections.abc import Iterator

from general_parsers.theory.automaton import Automaton, State
from general_parsers.theory.conflicts import conflicts_in
from general_parsers.theory.grammar import Rule
from general_parsers.theory.notation import show_rule, show_symbol, show_symbols
from general_parsers.theory.precedence import winners


def report_lines(automaton: Automaton) -> Iterator[str]:
    grammar = automaton.grammar
    yield "Rules"
    for rule in grammar.rules:
        yield f"  {rule.number:4}  {show_rule(grammar, rule)}"
    for state in automaton.states:
        yield ""
        yield f"State {state.number}"
        for item in state.kernel:
            yield f"  {item.rule.number:4}  {show_rule(grammar, *item)}"
        yield ""
        actions = list(_actions(state))
        width = max((len(ahead) for ahead, _ in actions), default=0)
        for ahead, action in actions:
            yield f"    {ahead:{width}}  {action}"


def _actions(state: State) -> Iterator[tuple[str, str]]:
    """Actions that lose a conflict are in brackets, with the reason."""
    automaton = state.automaton
    grammar, row = automaton.grammar, winners(state.row)

    def each(lookaheads: int, action: str) -> Iterator[tuple[str, str]]:
        for string in sorted(automaton.sets.strings(lookaheads)):
            yield show_symbols(grammar, string), action

    def reduce(rule: Rule) -> str:
        return f"reduce by rule {rule.number} ({show_symbol(grammar, rule.lhs)})"

    if state.is_final:
        yield "$default", "accept"
        return
    for string in sorted(automaton.sets.strings(row.shifts)):
        yield show_symbols(grammar, string), f"shift to state {state.transitions[string[0]].number}"
    yield from each(state.candidates.shifts & ~row.shifts, "[shift: ruled out by precedence]")
    yield from each(row.errors, "error (%nonassoc)")
    rows = zip(state.candidates.reductions, state.row.reductions, row.reductions, strict=True)
    for (rule, wanted), (_, allowed), (_, won) in rows:
        if automaton.k or rule is not state.default_reduction:
            yield from each(won, reduce(rule))
        yield from each(allowed & ~won, f"[{reduce(rule)}: conflict]")
        yield from each(wanted & ~allowed, f"[{reduce(rule)}: ruled out by precedence]")
    if state.default_reduction:
        yield "$default", reduce(state.default_reduction)
    for symbol in state.nonterminals:
        yield show_symbol(grammar, symbol), f"go to state {state.transitions[symbol].number}"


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
