"""Turn a reducible flow graph into `if`, `while` and `for`, along its dominator tree.

After Ramsey, "Beyond Relooper" (2022): a node with several predecessors is placed after the code of
its dominator. Python cannot leave two constructs at once, so such a jump names its goal in a
variable, and the code in between steps aside.
"""

import ast
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

from specializer.backend.graph import Node, assign, following, length, negated
from specializer.backend.origins import with_origins
from specializer.backend.printing import is_remark, remark
from specializer.core.flow import dominators, predecessors, reachable, reverse_postorder
from specializer.lazy import cached_property
from specializer.recursion import deep

_LONGEST_CHAIN = 12

Body = list[ast.stmt]
# Statements, and the nodes that they may be on their way to when they run off their end.
Code = tuple[list[ast.stmt], set[Node]]


@dataclass(eq=False, repr=False)
class _Loop:
    head: Node
    after: Node | None
    goals: set[Node] = field(default_factory=set)  # of the jumps that leave it by the variable


class Structure:
    def __init__(self, entry: Node, new_variable: Callable[[], str]) -> None:
        """Find the graph's dominators and loops, and decide where each join goes."""
        self._entry, self._new_variable = entry, new_variable
        order = reverse_postorder(entry, following)
        self._rank = {node: index for index, node in enumerate(order)}
        self._sources = predecessors(order, following)
        self._parent = dominators(order, self._sources)
        self._bodies = {node: body for node in order if (body := self._loop_body(node))}
        self._weight = {node: 1 + length(node.statements) for node in order}
        self._holds_loop = set(self._bodies)
        for node in reversed(order[1:]):
            self._weight[self._parent[node]] += self._weight[node]
            if node in self._holds_loop:
                self._holds_loop.add(self._parent[node])
        self._after_node: defaultdict[Node, list[Node]] = defaultdict(list)
        self._after_loop: defaultdict[Node, list[Node]] = defaultdict(list)
        self._placed: set[Node] = set()
        self._place(order)
        self._loop_around: dict[Node, _Loop | None] = {}
        self._started: set[Node] = set()  # the heads of loops that are written or being written
        self._numbers: dict[Node, int] = {}
        self._passed: set[Node] = set()
        self._tests: dict[ast.stmt, tuple[Node, bool]] = {}  # for an `if`: is the test negated?

    def _loop_body(self, head: Node) -> set[Node]:
        latches = [node for node in self._sources[head] if self._rank[node] >= self._rank[head]]
        return reachable(latches, lambda node: () if node is head else self._sources[node])

    def _place(self, order: list[Node]) -> None:
        """Choose the nodes that follow a statement or a loop, rather than stand inside an arm."""
        outermost_first: defaultdict[Node, list[Node]] = defaultdict(list)
        for head, body in self._bodies.items():
            for node in body:
                outermost_first[node].append(head)
        for node in order[1:]:
            parent = self._parent[node]
            left = [head for head in outermost_first[parent] if node not in self._bodies[head]]
            is_join = (
                sum(self._rank[source] < self._rank[node] for source in self._sources[node]) > 1
            )
            if is_join or (left and node in self._holds_loop):
                (self._after_loop[left[0]] if left else self._after_node[parent]).append(node)
                self._placed.add(node)
        # What a loop's own test leads to reads best after the loop, unless `break` has other uses.
        going_on = self._going_on(order) if self._bodies else set()
        for head, body in self._bodies.items():
            exits = {node for inner in body for node in inner.successors} - body
            for node in [n for n in head.successors if n in exits and n not in self._placed]:
                is_own = all(node in self._bodies[outer] for outer in outermost_first[head][:-1])
                is_alone = not self._after_loop[head] and going_on.isdisjoint(exits - {node})
                if is_own and is_alone and self._rank[node] > self._rank[head]:
                    self._after_loop[head].append(node)
                    self._placed.add(node)

    def _going_on(self, order: list[Node]) -> set[Node]:
        """The nodes whose code, with all that they dominate, may end in a jump."""
        highest = dict(self._rank)  # the least rank of a dominator of where such a jump goes
        for node in reversed(order):
            goals = (self._rank[self._parent[goal]] for goal in node.successors)
            highest[node] = min([highest[node], *goals])
            parent = self._parent[node]
            highest[parent] = min(highest[parent], highest[node])
        return {node for node in order if highest[node] < self._rank[node]} | self._placed

    @cached_property
    def _variable(self) -> str:
        return self._new_variable()

    def statements(self) -> list[ast.stmt]:
        body, _ = self._tree(self._entry, None, None)
        return [self._aim(None), *body] if self._numbers else body

    @property
    def far_goals(self) -> Collection[Node]:
        """The joins that `statements` could only reach, or only get past, with the variable."""
        return self._numbers.keys() | self._passed

    def _number(self, goal: Node | None) -> ast.expr:
        return ast.Constant(
            0 if goal is None else self._numbers.setdefault(goal, len(self._numbers) + 1)
        )

    def _aim(self, goal: Node | None) -> ast.stmt:
        return assign(self._variable, self._number(goal))

    @deep
    def _tree(self, node: Node, then: Node | None, loop: _Loop | None) -> Code:
        """The code of `node` and of all it dominates. Running off its end leads to `then`."""
        if node not in self._bodies:
            return self._with_joins(node, then, loop)
        first = lambda after: self._loop(node, after, loop)  # noqa: E731
        return self._sequence(first, self._after_loop[node], then, loop)

    def _with_joins(self, node: Node, then: Node | None, loop: _Loop | None) -> Code:
        return self._sequence(
            lambda after: self._own(node, after, loop), self._after_node[node], then, loop
        )

    def _sequence(
        self,
        first: Callable[[Node | None], Code],
        joins: list[Node],
        then: Node | None,
        loop: _Loop | None,
    ) -> Code:
        """Return the code of `first` and of each join, with tests to skip those passed over."""
        self._loop_around.update(dict.fromkeys(joins, loop))
        goals = [*joins, then]
        statements, pending = first(goals[0])
        for join, after in zip(joins, goals[1:], strict=True):
            code, later = self._tree(join, after, loop)
            if join in pending:
                code.insert(0, self._aim(None))
            if pending - {join}:
                self._passed.add(join)
                test: ast.expr = ast.UnaryOp(ast.Not(), ast.Name(self._variable))
                if join in pending:
                    either = ast.Tuple([self._number(None), self._number(join)])
                    test = ast.Compare(ast.Name(self._variable), [ast.In()], [either])
                code = [ast.If(test, code, [])] if length(code) else []
            statements += code
            pending = (pending - {join}) | later
        return statements, pending

    def _is_for(self, head: Node) -> bool:
        """Whether the loop can be a `for`, whose body must leave the iterator's variable alone."""
        body = self._bodies[head]
        if head.iteration is None or head.successors[0] in body:
            return False
        iterator = getattr(head.iteration[1], "id", None)
        assignments = (s for node in body for s in node.statements if type(s) is ast.Assign)
        targets = (part for statement in assignments for part in ast.walk(statement.targets[0]))
        return all(getattr(target, "id", "") != iterator for target in targets)

    def _loop(self, head: Node, after: Node | None, outer: _Loop | None) -> Code:
        """Return the `for` or `while` for the loop at `head`, and the jumps still pending."""
        loop = _Loop(head, after)
        self._started.add(head)
        is_for = self._is_for(head)
        if is_for:
            first = lambda then: self._go(head.successors[1], then, loop)  # noqa: E731
            body, pending = self._sequence(first, self._after_node[head], head, loop)
        else:
            body, pending = self._with_joins(head, head, loop)
        if head in pending and len(pending) > 1:
            again = ast.Compare(ast.Name(self._variable), [ast.Eq()], [self._number(head)])
            body.append(
                ast.If(
                    again, [self._aim(None)], [ast.If(ast.Name(self._variable), [ast.Break()], [])]
                )
            )
        elif pending:
            body.append(
                self._aim(None)
                if head in pending
                else ast.If(ast.Name(self._variable), [ast.Break()], [])
            )
        goals = loop.goals | (pending - {head})
        if is_for and head.iteration:
            otherwise, more = self._go(head.successors[0], after, outer)
            each = ast.For(*head.iteration, _block(body), otherwise and _block(otherwise))
            return [with_origins(each, head.origins)], goals | more
        match body:
            case [ast.If(test, [*notes, ast.Break()], []), *rest] if not (
                head.statements or length(notes)
            ):
                test = negated(test, head.remark is not None)
                own = int(bool(head.remark or head.label))
                tested = ast.While(test, notes[:own] + _block(rest), [])
                return [with_origins(tested, head.origins), *notes[own:]], goals
        return [ast.While(ast.Constant(True), _block(body), [])], goals

    def _go(self, goal: Node, then: Node | None, loop: _Loop | None) -> Code:
        is_open = goal in self._started
        if goal not in self._placed and not is_open:
            return self._tree(goal, then, loop)
        if goal is then:
            return [], set()
        if loop is None or (self._loop_around.get(goal) is loop and not is_open):
            return [self._aim(goal)], {goal}
        if goal is loop.head:
            return [ast.Continue()], set()
        if goal is loop.after:
            return [ast.Break()], set()
        loop.goals.add(goal)
        return [self._aim(goal), ast.Break()], set()

    def _own(self, node: Node, then: Node | None, loop: _Loop | None) -> Code:
        """Return a node's statements and its `if`, with the arms in the order that reads best."""
        statements, pending = list(node.statements), set[Node]()
        if node.test is None:
            for successor in node.successors:
                code, pending = self._go(successor, then, loop)
                statements += code
            return statements, pending
        weights = [
            0 if s in self._placed or s in self._started else self._weight[s]
            for s in node.successors
        ]
        yes, if_yes = self._go(node.successors[0], then, loop)
        no, if_no = self._go(node.successors[1], then, loop)
        is_negated = not length(yes) and bool(length(no) or not yes)
        # The shorter arm goes first, unless the test would read badly for little gain.
        margin = 0 if node.remark is not None or type(node.test) is not ast.Compare else 12
        if _leaves(no) and not self._goes_on(node):
            is_negated |= not _leaves(yes) or 2 * weights[1] + margin < weights[0]
        if is_negated:
            yes, no = no, yes
        if _leaves(yes):
            statements += [self._if(node, is_negated, yes, []), *no]
        else:
            statements.append(self._if(node, is_negated, yes, self._as_chain(no)))
        return statements, if_yes | if_no

    def _goes_on(self, node: Node) -> bool:
        """Whether a failed test of a switch leads straight to the next test."""
        later = node.successors[1]
        is_own = later not in self._placed and later not in self._bodies
        return is_own and None not in (node.remark, later.remark) and not later.statements

    def _if(self, node: Node, is_negated: bool, yes: Body, no: Body) -> ast.If:
        assert node.test is not None
        test = negated(node.test, node.remark is not None) if is_negated else node.test
        notes = [remark(note, of_next=False)] if (note := node.remark or node.label) else []
        if no and node.otherwise and not is_negated and not _is_chain(no):
            no = [remark(node.otherwise, of_next=False), *no]
        statement = ast.If(test, notes + _block(yes), no and _block(no))
        with_origins(statement, node.origins)
        self._tests[statement] = (node, is_negated)
        return statement

    def _as_chain(self, statements: Body, room: int = _LONGEST_CHAIN) -> Body:
        """For an `else` that begins with an `if` which leaves: the same as an `elif`."""
        first, *rest = statements or [ast.Pass()]
        if not (room and length(rest) and isinstance(first, ast.If) and _leaves(first.body)):
            return statements
        if first.orelse or first not in self._tests:
            return statements
        node, is_negated = self._tests[first]
        body, chain = first.body[bool(node.remark or node.label) :], self._as_chain(rest, room - 1)
        if is_negated and not _is_chain(chain):
            return [self._if(node, False, rest, self._as_chain(body, room - 1))]
        return [self._if(node, is_negated, body, chain)]


def _is_chain(statements: Body) -> bool:
    return len(statements) == 1 and isinstance(statements[0], ast.If)


def _block(statements: Body) -> Body:
    return statements if not all(map(is_remark, statements)) else [*statements, ast.Pass()]


def _leaves(statements: Body) -> bool:
    last = statements[-1] if statements else None
    return isinstance(last, ast.Return | ast.Raise | ast.Break | ast.Continue)


def is_too_deep(statements: Iterable[ast.stmt], depth: float = 0, loops: int = 0) -> bool:
    """Whether the code nears the compiler's limits on indentation, loops or `elif` chains."""
    if depth > 60 or loops > 16:
        return True
    for statement in statements:
        if isinstance(statement, ast.If | ast.While | ast.For):
            inner = loops + (not isinstance(statement, ast.If))
            rest = statement.orelse
            is_elif = inner == loops and len(rest) == 1 and isinstance(rest[0], ast.If)
            if is_too_deep(statement.body, depth + 1, inner):
                return True
            if is_too_deep(rest, depth + (0.6 if is_elif else 1), inner):
                return True
    return False
