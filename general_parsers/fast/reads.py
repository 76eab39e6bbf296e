"""Where the fast parser is sure to hold a lookahead, or sure not to. There it needs no test.

It matters for grammars that read on demand: the next token is read when a state has to look at it.
"""

from general_parsers.fast.layout import Layout
from general_parsers.steps import follows_shift, may_clear, needs_lookahead
from general_parsers.theory.automaton import State
from general_parsers.theory.grammar import ERROR


class Reads:
    """What is known in each state about the lookahead."""

    def __init__(self, layout: Layout) -> None:
        self._layout, grammar = layout, layout.grammar
        states = layout.automaton.states if grammar.reads_on_demand else ()
        self.has_contexts = any(state.context for state in states)
        # For each symbol, whether the parser may hold a lookahead once it is made, and may not.
        self._after: list[set[bool]] = [set() for _ in grammar.symbols]
        self._after[ERROR] = {False, True}
        passing = set()
        for state in states:
            for rule, _ in state.row.reductions:
                if needs_lookahead(state) or follows_shift(state):
                    self._after[rule.lhs].add(needs_lookahead(state))
                else:
                    passing.add((state.symbol or 0, rule.lhs))
        while edges := [(a, b) for a, b in passing if not self._after[a] <= self._after[b]]:
            for symbol, lhs in edges:
                self._after[lhs] |= self._after[symbol]

    def must_read(self, state: State) -> bool | None:
        """Whether a token has to be read in `state`; None if only the run can tell."""
        grammar = self._layout.grammar
        if not grammar.reads_on_demand or not needs_lookahead(state):
            return False
        if follows_shift(state):
            return True
        held = self._after[state.symbol or 0]
        if may_clear(grammar) or len(held) != 1:
            return None
        if True in held:
            return False
        return None if state in self._layout.called_from_tables else True  # a corner reads for it

    def context(self, state: State) -> int | None:
        """Return the lexer's context for the next token, or None if only the run can tell."""
        return state.context if follows_shift(state) else None if self.has_contexts else 0
