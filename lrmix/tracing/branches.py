"""The steps of the GLR parser. Those in a split are read off its graph, one token at a time."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from general_parsers.nondeterministic.plan import Plan
from general_parsers.runtime.input.scanning import END_KIND
from general_parsers.runtime.search.forest import is_token, last_step, walk_forest
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.theory.grammar import Rule
from lrmix.tracing.steps import ParseStep, Seen, StackEntry
from lrmix.tracing.tracer import Tracer

Node = Any  # of the graph, as in `general_parsers.nondeterministic.graph`


class BranchTracer(Tracer):
    """What `Plan.observer` is told. `top` stays where it was until a split has ended."""

    def start(self, stack: GlrStack, run: Any) -> None:
        """The parsing code begins, or begins again."""
        is_first, self._run = not hasattr(self, "_run"), run
        self._entries: dict[int, tuple[Node, StackEntry]] = {}
        self._shifted: dict[int, tuple[Any, Seen]] = {}
        self._has_split = False
        if not run.lattice.prunes:  # it only looks for the place of an error that has been told
            self.tell = lambda step: None
        if run.failed_on is not None:
            # The action has run at its reduction, or else late, among those of a split.
            below, usual = self._entry(stack[2]), self.top.below
            is_usual = usual and (usual.state, usual.depth) == (below.state, below.depth)
            self.step("reject", usual if is_usual else below)
        elif is_first:
            self.begin(stack[0])
        else:
            self.step("back", self._entry(stack))

    def _seen_at(self, inp: Any, position: int) -> Seen:
        if self._run.lattice.scans:
            return Seen(inp[:1], self._run.lattice.span_token(inp))
        if not self._run.lattice.rewinds:
            return self.seen(inp, self.tokens[min(position, len(self.tokens) - 1)])
        # Stacks lex for themselves, so a token goes by its end.
        read = (token for token in reversed(self.tokens) if token.end_pos == inp[2])
        return Seen(inp[:1], next(read, self.tokens[-1]))

    def act(self, action: int, stack: GlrStack, token: Any) -> None:
        """A move on a single stack: a shift into that state, a reduction by `~action`, or none."""
        if action:
            self.lookahead = token and self._seen_at(token, stack[1])
        if action > 0:
            self.shift()
        elif action < 0:
            self.reduce(self.automaton.grammar.rules[~action])

    def level(self, plan: Plan, tops: list[Node], old: int, tokens: list[Any]) -> None:
        """Reductions have added all but `old` of the `tops`, and `tokens` are to be shifted."""
        aheads = [self._seen_at(token, self._run.lattice.offset) for token in tokens]
        self._shifted |= {id(t): (t, ahead) for t, ahead in zip(tokens, aheads, strict=True)}
        self.lookahead = aheads[0] if aheads else self._no_token()
        tops = [top for top in tops if top[0] != plan.size]
        arrivals = [[*self._arrivals(top)] if at >= old else [] for at, top in enumerate(tops)]
        shifts = [
            ParseStep("shift", entry, ahead, entry.pushed(ahead.kinds[0], ahead.token))
            for entry in map(self._entry, tops)
            for ahead in aheads
            if ahead.kinds[0] != END_KIND
            and plan.shiftable[entry.state.number] >> ahead.kinds[0] & 1
        ]
        moves = {
            (s.stack.state, s.rule, s.lookahead) for steps in (*arrivals, shifts) for s in steps
        }
        counts = Counter(state for state, *_ in moves)
        for top, steps in zip(tops, arrivals, strict=True):
            self._tell_all(steps)
            entry = self._entry(top)
            if counts[entry.state] > 1:
                self._tell_all([ParseStep("split", entry, self.lookahead, entry)])
            elif self._has_split and not counts[entry.state] and not entry.state.is_final:
                self._tell_all([ParseStep("drop", entry, self.lookahead, entry)])
        self._tell_all(shifts)

    def _no_token(self) -> Seen:
        kind, token = self._run.lattice.farthest()
        return Seen((kind,), token)

    def _tell_all(self, steps: list[ParseStep]) -> None:
        for step in steps:
            self.tell(step._replace(is_branch=self._has_split, settled=self.top))
            self._has_split |= step.verb == "split"

    def _arrivals(self, top: Node) -> Iterator[ParseStep]:
        """A step for each edge of a new node, and each rule that has made it."""
        for node, forest in zip(top[2::2], top[3::2], strict=True):
            below = self._entry(node)
            if is_token(forest):
                yield ParseStep("shift", below, self.lookahead, below.pushed(END_KIND))
                continue
            for number in dict.fromkeys(map(last_step, forest[1::2])):
                rule, stack = self._rule(number), below
                for symbol in rule.rhs:
                    stack = stack.pushed(symbol)
                yield ParseStep("reduce", stack, self.lookahead, stack.reduced(rule), rule)

    def _rule(self, number: int) -> Rule:
        return self.automaton.grammar.rules[number]

    def _entry(self, node: Node) -> StackEntry:
        """The first stack that leads down from a node, without trees."""
        path = []
        while node is not None and id(node) not in self._entries:
            path.append(node)
            node = node[2]
        entry = None if node is None else self._entries[id(node)][1]
        for node in reversed(path):
            entry = StackEntry(self.automaton.states[node[0]], entry)
            self._entries[id(node)] = node, entry
        assert entry is not None
        return entry

    def join(self, top: Node) -> None:
        """Only the first stack under `top` is left. Its first reading gives the trees."""
        forests = []
        while type(top) is list:
            forests.append(top[3])
            top = top[2]
        is_ambiguous = accepts = False
        for forest in reversed(forests):
            moves, choices = walk_forest(forest, ())
            is_ambiguous |= bool(choices)
            for move in moves:
                if type(move) is not int:
                    if is_token(move):
                        kinds, token = self._shifted[id(move)][1]
                        self.top = self.top.pushed(kinds[0], token)
                elif not (accepts := self.top.state.is_final):
                    self.top = self.top.reduced(self._rule(move))
        if self._has_split:
            self.tell(ParseStep("join", self.top, None, self.top, is_ambiguous=is_ambiguous))
        self._has_split = False
        self._shifted.clear()
        if accepts:
            self.step("accept")

    def give_up(self, heads: list[Node]) -> None:
        """No stack takes the lookahead."""
        entry = self._entry(heads[0])
        self._tell_all([ParseStep("error", entry, self.lookahead, entry)])
