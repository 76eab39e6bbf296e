"""A run of the GLR parser: what becomes of the forests of a split, and of input that fails.

A run is either *eager*, and runs the actions as soon as one stack is left, or it puts the steps on
a trail, from which derivations are read off at the end. It has a `Lattice` for its tokens and a
`RecoveryState` for its errors, and asks a chooser where a phrase has several readings.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import reduce
from itertools import islice
from operator import attrgetter
from typing import Any, NoReturn

from general_parsers.runtime.errors import aborted, refused, too_deep, unexpected
from general_parsers.runtime.input.pairs import Pair
from general_parsers.runtime.input.scanning import END_KIND
from general_parsers.runtime.opening import Opener
from general_parsers.runtime.parts.recovery import RecoveryState
from general_parsers.runtime.parts.tracebacks import add_grammar_frames
from general_parsers.runtime.run import Accepted, Lookahead, Rejected, RunInput
from general_parsers.runtime.search.choosing import ForestChooser
from general_parsers.runtime.search.deferring import Search, SearchingParser
from general_parsers.runtime.search.dprec import BisonMerger
from general_parsers.runtime.search.forest import (
    Step,
    Steps,
    derivations_in,
    in_lr_order,
    last_step,
    sole_steps,
)
from general_parsers.runtime.search.lattice import Lattice, Place
from general_parsers.runtime.search.merging import LarkMerger
from general_parsers.runtime.search.policy import GlrStack, GraphNode, Policy
from general_parsers.runtime.search.preference import Preference
from general_parsers.runtime.tokens import Token

SPLIT = 0  # in the place of an action: there is none, or more than one

# The stack, the lookahead, the stack before that had any effect, the trail's length, and the place.
Fork = tuple[GlrStack, Lookahead, GlrStack, int, Place]


class ActionFailed(Exception):
    """An action has said `YYERROR`. The argument is the stack with its phrase, in no state."""


class Branching(Search):
    """One parse by the GLR parser."""

    __slots__ = (
        *("lattice", "policy", "eager", "takes_first", "horizon", "perform", "is_ambiguous"),
        *("merge", "target", "preferred", "split_at", "clock", "tested", "passed"),
        *("trail", "has_forests", "greedy", "fork", "resumed", "rejected"),
        *("recovery", "ahead", "position", "failed", "failed_on"),
    )
    policy: Policy
    perform: Callable[[GlrStack, Steps, "Branching"], GlrStack]  # makes moves, with their actions
    # For Bison's choices: what a rule's `%merge` makes of two values, the state that a rule or a
    # token leads to, and Yacc's action in each conflict.
    merge: Callable[[int, Any, Any], Any]
    target: Callable[[int, Step], int]
    preferred: tuple[dict[int, int], ...]
    horizon: int  # up to this position the stack cannot be too deep
    split_at: int  # the position at which this split has begun
    position: int  # if actions steer: that of the end of the rule whose action runs

    def __init__(self, parser: Opener, lattice: Lattice) -> None:
        super().__init__(parser, lattice)
        self.lattice = lattice
        self.eager = self.takes_first = self.has_forests = self.is_ambiguous = False
        self.trail: Steps = []
        self.clock = 0  # in a split, about how many tokens have been read
        # The predicates that have run in this split: true unless one must run with the actions.
        self.tested: dict[int, bool] = {}
        self.passed: Collection[int] = ()  # the true ones among them, while the split's actions run
        self.greedy = True  # try the deterministic parser's choices first
        self.fork: Fork | None = None  # where it made the first of them
        self.resumed: GlrStack = None
        self.rejected: int | None = None  # the bits of what was expected
        self.ahead: Lookahead | None = None  # if actions steer: the lookahead, once it is read
        self.failed = False  # the last action has said `YYERROR`
        self.failed_on: GlrStack = None  # the stack of that action
        if parser.language.recovers or parser.language.steers:
            self.recovery = RecoveryState()

    def search(self) -> Any:
        """Run the parsing code. Return the value if eager; set `rejected` if it fails."""
        self.rejected = None
        while True:
            try:
                value = self.parser.parsing_code(self.start, self)
                return self.result(value) if self.eager else None
            except Accepted as acceptance:
                return acceptance.args[0]
            except Rejected as rejection:
                self.rejected = rejection.args[0]
                lattice = self.lattice
                return self.search_without_pruning() if lattice.pruned >= lattice.reach else None
            except ActionFailed as failure:
                self.failed_on, self.failed, self.passed = failure.args[0], False, ()
            except Exception as error:
                if self.parser.origins is not None:
                    add_grammar_frames(error, self.parser.origins)
                raise

    def search_without_pruning(self) -> None:
        """Search again for the error's place, since a token that leads nowhere may get farthest."""
        self.lattice.offset, self.lattice.pruned, self.lattice.prunes = 0, -1, False
        eager, self.eager = self.eager, False
        self.search()
        self.eager = eager

    def only_value(self, first: bool) -> Any:
        self.eager, self.greedy, self.takes_first = True, first, first
        value = self.search()
        if not self.eager:
            return super().only_value(first)
        if self.rejected is not None:
            raise self.syntax_error(*self.lattice.farthest(), self.rejected)
        return value

    def derivations(self) -> Iterator[Steps]:
        if not hasattr(self, "policy"):
            self.search()
        self.evaluate = lambda steps, run: self.perform((self.start, 0, None, None), steps, self)[3]
        given = 0
        if self.fork is not None:
            if self.rejected is None:
                given = 1
                yield self.trail[:]
            self.search()
        if self.rejected is not None:
            raise self.syntax_error(*self.lattice.farthest(), self.rejected)
        if not self.has_forests:
            yield from [self.trail][given:]
            return
        forest = reduce(lambda rest, step: [step, rest], reversed(self.trail), None)
        found = derivations_in(forest, True) if self.policy.cyclic else in_lr_order(forest)
        yield from islice(found, given, None)

    # What the parsing code calls. Where the lattice may change its way to read, the run follows.

    def begin(self, policy: Policy, start: int) -> tuple[GlrStack, Lookahead | None]:
        """Return the stack to start with, and its lookahead if that has been read."""
        if self.failed_on is not None:
            return self.failed_on, self.ahead
        self.clock, self.allowances, lattice = 0, {}, self.lattice
        if self.fork is not None:
            stack, token, self.resumed, length, place = self.fork
            del self.trail[length:]
            lattice.go_back(place)
            self.source, self.greedy = lattice.source, False
            return stack, token
        self.policy, self.rules = policy, policy.rules
        self.eager = self.eager and policy.choice != "report"
        if policy.steers and not self.eager:
            raise ValueError(
                "parse_all puts all actions off, but some steer the parser or the lexer"
            )
        self.greedy = self.greedy and not (self.eager or lattice.scans or policy.loops)
        self.horizon = self.max_depth // policy.growth - 1
        lattice.open(policy.contexts_after)
        self.read, self.source = lattice.read, lattice.source
        return (start, 0, None, None), None

    def note_fork(self, stack: GlrStack, token: Lookahead, shifted: GlrStack) -> None:
        if self.fork is None:
            self.fork = stack, token, shifted, len(self.trail), self.lattice.place(token)
            self.read, self.source = self.lattice.read, self.lattice.source

    def start_split(self, stack: GlrStack, token: Lookahead, shifted: GlrStack) -> list[Lookahead]:
        """Return the tokens that the lookahead stands for."""
        shifted, self.resumed, self.split_at = self.resumed or shifted, None, stack[1]
        if self.clock < stack[1]:
            self.clock = stack[1]
        lattice = self.lattice
        tokens = lattice.first_tokens(stack, token, shifted)
        self.read, self.source = lattice.read, lattice.source
        return tokens

    def spend(self, steps: int, tops: list[GraphNode]) -> None:
        """Raise if the work on a token, which has led to `tops`, has gone past `max_work`."""
        if not self.can_afford("finding", steps, self.clock):
            forests = (forest for top in tops if type(top) is list for forest in top[3::2])
            rules = Counter(
                last_step(last) for each in forests if type(each) is list for last in each[1::2]
            )
            culprit = max(rules, key=rules.__getitem__, default=None)
            raise self.too_ambiguous(culprit, self.lattice.offset)

    def spend_on_reading(self, rule: int, size: int, position: int) -> None:
        """Raise unless `max_work` allows one more reading, with so many symbols or children."""
        if not self.can_afford("evaluating", 2 + 2 * size, position):
            raise self.too_ambiguous(rule, position)

    def put_off(self, rule: int, line: int) -> None:
        """Have a predicate tested when the actions run, since it cannot be in the graph."""
        self.tested[rule] = False
        warnings.warn(
            f"the predicate of the rule on line {line} reads a value whose action is put off, so "
            "it cannot end its reading early: let it read tokens, or values before the conflict",
            RuntimeWarning,
            stacklevel=2,
        )

    def settle(self, top: GraphNode, offset: int) -> GlrStack:
        """End a split. Return the plain stack for the first path down from `top`."""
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
                chooser = chooser or self.chooser(nodes)
                top = chooser.evaluate(forest, top)
        self.passed = ()
        return top

    def chooser(self, nodes: list[GraphNode]) -> ForestChooser:
        """Return what evaluates the forests of these nodes, which come from the top down."""
        if self.policy.choice == "resolve":
            return Preference(self)
        if self.policy.choice == "explicit":
            return LarkMerger(self)
        if self.policy.choice == "bison":
            return BisonMerger(self, nodes)
        raise AssertionError("an eager run must have a way to choose")

    def take_parses(self, tops: list[GraphNode]) -> GlrStack:
        """End the last split. It has several tops if the last token can end at several offsets."""
        for other in tops[1:] if self.lattice.scans or not self.eager else ():
            tops[0][3] += other[3]
        return self.settle(tops[0], self.lattice.offset)

    def lift(self, rule: int, stack: GlrStack) -> GlrStack:
        return LarkMerger(self).lift(rule, stack)

    def check_depth(self, stack: GlrStack, token: Lookahead) -> int:
        """Raise if `token` would make the stack too deep, or else return the next horizon."""
        depth, entry, lattice = 0, stack, self.lattice
        while (entry := entry[2]) is not None:
            depth += 1
        if depth >= self.max_depth and token[0] != END_KIND:
            found = lattice.span_token(token) if lattice.scans else lattice.at(stack[1])[1]
            raise too_deep(self.input.text, found, self.max_depth)
        self.horizon = int(stack[1]) + (self.max_depth - depth) // self.policy.growth
        return self.horizon

    def recover_at(self, catcher: GlrStack, token: Lookahead, expected: int) -> bool:
        """Report an error, which `catcher` is to shift. Return whether to discard `token`."""
        verdict = self.recovery.judge(self.lattice.reach, token[0], catcher and (catcher[0], 0))
        is_due, goes_on, discards = verdict
        if is_due or not goes_on:
            kind, found = self.lattice.farthest()
            error = unexpected(self.parser.language, self.input.text, found, kind, expected)
            if is_due:
                self.reported(error)
            if not goes_on:
                raise error
        return discards

    def recover_from_action(self, catcher: GlrStack, position: int) -> None:
        """Take in a `YYERROR`, which `catcher` is to shift, or else raise."""
        may_resume = self.on_error is not None and catcher is not None
        if not (may_resume and self.recovery.resume(position, (catcher[0], 0))):
            raise refused(self.input.text, self.last_read())

    def last_read(self) -> Token:
        return self.lattice.at(max(self.position - (self.ahead is None), 0))[1]

    # What actions call, as in `Run`.

    def errok(self) -> None:
        if self.parser.language.recovers:
            self.recovery.is_errok = True

    def error(self) -> None:
        self.failed = True

    def abort(self) -> NoReturn:
        raise aborted(self.input.text, self.last_read())

    def clearin(self) -> None:
        if self.ahead is not None and self.ahead[0] != END_KIND:
            self.recovery.skip(self.ahead[0])
            self.ahead = None

    def recovering(self) -> bool:
        return self.recovery.is_recovering(self.position)

    def lookahead(self) -> str | None:
        return None if self.ahead is None else self.parser.language.names[self.ahead[0]]

    def error_count(self) -> int:
        return self.recovery.errors if self.parser.language.recovers else 0


def forward_to_lattice(run_class: type[Branching], *names: str) -> None:
    """Give runs these members of their lattice: older parser generators write code for that."""

    def forwarded(name: str) -> property:
        return property(attrgetter(f"lattice.{name}"), lambda run, x: setattr(run.lattice, name, x))

    for name in names:
        setattr(run_class, name, forwarded(name))


class BranchingParser(SearchingParser[Branching]):
    """The entry points of the GLR parser."""

    forward_to_lattice(
        Branching,
        *("text", "offset", "reach", "rewinds", "scans", "codes", "regexes", "make_token"),
        *("prunes", "pruned", "offered", "lex_by_need", "lookaheads", "note_reach", "go_on_at"),
        "farthest_heads",
    )

    def new_search(self, given: RunInput, pairs: Iterable[Pair], transformer: object) -> Branching:
        lattice = Lattice(given, self.language, pairs)
        if transformer is not None or self.transformer is not None:
            lattice.callbacks = self.callbacks(transformer)
        lattice.token_class = self.token_class
        return Branching(self, lattice)
