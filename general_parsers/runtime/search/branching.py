"""A run of the GLR parser: what becomes of the forests of a split, and of input that fails.

A run is either *eager*, and runs the actions as soon as one stack is left, or it puts the steps on
a trail, from which derivations are read off at the end.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import islice
from typing import Any

from general_parsers.runtime.input.scanning import END_KIND
from general_parsers.runtime.run import Accepted, Rejected, Run
from general_parsers.runtime.search.deferring import SearchingParser
from general_parsers.runtime.search.dprec import BisonMerger
from general_parsers.runtime.search.forest import (
    derivations_in,
    in_lr_order,
    last_step,
    sole_steps,
)
from general_parsers.runtime.search.merging import LarkMerger
from general_parsers.runtime.search.policy import GlrStack, Policy
from general_parsers.runtime.search.preference import Preference
from general_parsers.runtime.search.recovery import ActionFailed, Recovering
from general_parsers.runtime.tracebacks import add_grammar_frames

SPLIT = 0  # in the place of an action: there is none, or more than one
# Given the run and some nodes of the graph from the top down, these evaluate their forests.
CHOOSERS: dict[str, Any] = {"resolve": Preference, "explicit": LarkMerger, "bison": BisonMerger}


class Branching(Recovering):
    __slots__ = (
        *("eager", "takes_first", "horizon", "perform", "is_ambiguous"),
        *("merge", "target", "preferred", "split_at", "clock", "tested", "passed"),
        *("trail", "has_forests", "greedy", "fork", "resumed", "rejected", "failed_on"),
    )
    perform: Callable[[GlrStack, list[Any], Any], GlrStack]
    # For Bison's choices: what a rule's `%merge` makes of two values, the state that a rule or a
    # token leads to, and Yacc's action in each conflict.
    merge: Callable[[int, Any, Any], Any]
    target: Callable[[int, Any], int]
    preferred: tuple[dict[Any, int], ...]
    horizon: int  # up to this position the stack cannot be too deep

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.eager = self.takes_first = self.has_forests = self.is_ambiguous = False
        self.trail: list[Any] = []
        self.clock = 0  # in a split, about how many tokens have been read
        # The predicates that have run in this split: true unless one must run with the actions.
        self.tested: dict[int, bool] = {}
        self.passed: Any = ()  # the true ones among them, while the split's actions run
        self.greedy = True  # try the deterministic parser's choices first
        self.fork: Any = None  # where it made the first of them
        self.resumed: GlrStack = None
        self.rejected: int | None = None  # the bits of what was expected
        self.failed_on: GlrStack = None  # the stack of an action that has said `YYERROR`

    def begin(self, policy: Policy, start: int) -> tuple[GlrStack, Any]:
        """The stack to start with, and its lookahead if that has been read."""
        if self.failed_on is not None:
            return self.failed_on, self.ahead
        self.clock, self.allowances = 0, {}
        if self.fork is not None:
            stack, token, self.resumed, length, place = self.fork
            del self.trail[length:]
            self.go_back(place)
            self.greedy = False
            return stack, token
        self.policy, self.rules = policy, policy.rules
        self.eager = self.eager and policy.choice != "report"
        if policy.steers and not self.eager:
            raise ValueError(
                "parse_all puts all actions off, but some steer the parser or the lexer"
            )
        self.greedy = self.greedy and not (self.eager or self.scans or policy.loops)
        self.horizon = self.max_depth // policy.growth - 1
        self.open_input()
        return (start, 0, None, None), None

    def search(self) -> Any:
        self.rejected = None
        while True:
            try:
                value = self.parser.parsing_code(self.start, self)
                return self.result(value) if self.eager else None
            except Accepted as acceptance:
                return acceptance.args[0]
            except Rejected as rejection:
                self.rejected = rejection.args[0]
                return self.search_without_pruning() if self.pruned >= self.reach else None
            except ActionFailed as failure:
                self.failed_on, self.failed, self.passed = failure.args[0], False, ()
            except Exception as error:
                if self.parser.origins is not None:
                    add_grammar_frames(error, self.parser.origins)
                raise

    def search_without_pruning(self) -> None:
        """A token that leads nowhere may still get farthest, and so decide where the error is."""
        self.offset, self.pruned, self.prunes = 0, -1, False
        eager, self.eager = self.eager, False
        self.search()
        self.eager = eager

    def only_value(self, first: bool) -> Any:
        self.eager, self.greedy, self.takes_first = True, first, first
        value = self.search()
        if not self.eager:
            return super().only_value(first)
        if self.rejected is not None:
            raise self.syntax_error(*self.farthest_token(), self.rejected)
        return value

    def derivations(self) -> Iterator[list[Any]]:
        if not hasattr(self, "policy"):
            self.search()
        self.evaluate = lambda steps, run: self.perform((self.start, 0, None, None), steps, run)[3]
        given = 0
        if self.fork is not None:
            if self.rejected is None:
                given = 1
                yield self.trail[:]
            self.search()
        if self.rejected is not None:
            raise self.syntax_error(*self.farthest_token(), self.rejected)
        if not self.has_forests:
            yield from [self.trail][given:]
            return
        forest = reduce(lambda rest, step: [step, rest], reversed(self.trail), None)
        found = derivations_in(forest, True) if self.policy.cyclic else in_lr_order(forest)
        yield from islice(found, given, None)

    def note_fork(self, stack: GlrStack, token: Any, shifted: GlrStack) -> None:
        if self.fork is None:
            self.fork = stack, token, shifted, len(self.trail), self.place(token)

    def start_split(self, stack: GlrStack, token: Any, shifted: GlrStack) -> list[Any]:
        shifted, self.resumed, self.split_at = self.resumed or shifted, None, stack[1]
        if self.clock < stack[1]:
            self.clock = stack[1]
        return self.first_tokens(stack, token, shifted)

    def spend(self, steps: int, tops: list[Any]) -> None:
        """Raise if the work on a token, which has led to `tops`, has gone past `max_work`."""
        if not self.can_afford("finding", steps, self.clock):
            forests = (forest for top in tops if type(top) is list for forest in top[3::2])
            rules = Counter(
                last_step(last) for each in forests if type(each) is list for last in each[1::2]
            )
            raise self.too_ambiguous(max(rules, key=rules.__getitem__, default=None), self.offset)

    def spend_on_reading(self, rule: int, size: int, position: int) -> None:
        """Raise unless `max_work` allows one more reading, with so many symbols or children."""
        if not self.can_afford("evaluating", 2 + 2 * size, position):
            raise self.too_ambiguous(rule, position)

    def put_off(self, rule: int, line: int) -> None:
        """A predicate cannot be tested in the graph, so it is tested when the actions run."""
        self.tested[rule] = False
        warnings.warn(
            f"the predicate of the rule on line {line} reads a value whose action is put off, so "
            "it cannot end its reading early: let it read tokens, or values before the conflict",
            RuntimeWarning,
            stacklevel=2,
        )

    def settle(self, top: Any, offset: int) -> GlrStack:
        """The plain stack for the first path down from `top`."""
        nodes, chooser = [], None
        if self.tested:
            self.tested, self.passed = {}, {rule for rule in self.tested if self.tested[rule]}
        while type(top) is list:
            nodes.append(top)
            top = top[2]
        for node in reversed(nodes):
            forest = node[3]
            steps = sole_steps(forest)
            if not self.eager:
                self.trail += steps or [forest]
                self.has_forests = self.has_forests or not steps
                top = node[0], offset, top, None
            elif steps:
                top = self.perform(top, steps, self)
            else:
                chooser = chooser or CHOOSERS[self.policy.choice](self, nodes)
                top = chooser.evaluate(forest, top)
        self.passed = ()
        return top

    def take_parses(self, tops: list[Any]) -> GlrStack:
        """There are several if the last token can end at several offsets."""
        for other in tops[1:] if self.scans or not self.eager else ():
            tops[0][3] += other[3]
        return self.settle(tops[0], self.offset)

    def lift(self, rule: int, stack: GlrStack) -> GlrStack:
        return LarkMerger(self, []).lift(rule, stack)

    def check_depth(self, stack: GlrStack, token: Any) -> int:
        """Raise if `token` would make the stack too deep, or else return the next horizon."""
        depth, entry = 0, stack
        while (entry := entry[2]) is not None:
            depth += 1
        if depth >= self.max_depth and token[0] != END_KIND:
            found = self.span_token(token) if self.scans else self.token_at(stack[1])[1]
            raise self.too_deep(found)
        self.horizon = int(stack[1]) + (self.max_depth - depth) // self.policy.growth
        return self.horizon


class BranchingParser(SearchingParser):
    search = Branching
