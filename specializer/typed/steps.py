"""Keep tail calls from growing the stack, in a way that a type checker can follow.

Tail calls tie the results of functions into one type. If some of those calls form a cycle, all
such functions return a `Step` instead, and just enough of the calls are put off as thunks.
"""

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, cycles, is_plain_call, reverse_postorder, tail_call
from specializer.core.syntax import Block, Const, Function, Let, Program, Return, Var
from specializer.core.value_flow import Values
from specializer.typed.inference import Typing

_LONGEST_RUN = 16  # of tail calls that are made at once

Callee = Function | Values  # a type stands for all the closures that have it


class Steps:
    def __init__(self, program: Program, typing: Typing) -> None:
        self._typing = typing
        self._goal, *others = self._functions = program.functions
        self._edges: dict[Callee | None, list[Callee | None]] = {None: [*others]}
        for function in others:
            calls = filter(None, map(tail_call, blocks_of(function)))
            self._edges[function] = [*filter(None, map(self._callee, calls))]
            if function.signature:
                self._edges.setdefault(typing.closure_of(function), []).append(function)
        looping = [node for cycle in cycles(list(self._edges), self._next) for node in cycle]
        self.answers = {self._answer(node) for node in looping if node}

    def _next(self, node: Callee | None) -> list[Callee | None]:
        return self._edges.get(node, [])

    def _callee(self, let: Let) -> Callee | None:
        if not is_plain_call(let):
            return None
        callee = let.args[0]
        if isinstance(callee, Function):
            return callee
        return self._typing.of(callee) if self._typing.of(callee).is_function else None

    def _answer(self, callee: Callee) -> Values:
        return self._typing.result_of(callee) if isinstance(callee, Function) else callee.parts[-1]

    def is_step(self, callee: Callee | None) -> bool:
        return bool(callee and callee is not self._goal and self._answer(callee) in self.answers)

    def insert(self, done: object, drive: object) -> None:
        """Make functions return their tail calls as steps, and drive those where they are called.

        `done` and `drive` are the constants by which the back end knows its support code.
        """
        # How many frames a call can pile up. Callees come first, except where a cycle closes.
        heights: dict[Callee | None, int] = {}
        for node in reversed(reverse_postorder(None, self._next)):
            if isinstance(node, Values) and all(closure in heights for closure in self._next(node)):
                heights[node] = max((heights[closure] for closure in self._next(node)), default=0)
            elif isinstance(node, Function):
                at_once = {
                    c for c in self._next(node) if heights.get(c, _LONGEST_RUN) < _LONGEST_RUN
                }
                heights[node] = 1 + max((heights[callee] for callee in at_once), default=0)
                for block in blocks_of(node):
                    self._rewrite(block, self.is_step(node), at_once, done, drive)
        for block in blocks_of(self._goal):
            self._rewrite(block, False, set(), done, drive)

    def _rewrite(
        self, block: Block, is_step: bool, at_once: set[Callee | None], done: object, drive: object
    ) -> None:
        last = tail_call(block) if is_step else None
        jumps = last is not None and self.is_step(self._callee(last))
        lets = []
        for let in block.lets:
            if jumps and let is last:
                if self._callee(let) not in at_once:
                    let.op = ops.Thunk(ops.call(len(let.args) - 1))
            elif self.is_step(self._callee(let)):
                lets.append(Let((Var("step"),), let.op, let.args, None, let.remarks))
                let = Let(let.targets, ops.call(1), (Const(drive), *lets[-1].targets))
            lets.append(let)
        if is_step and isinstance(block.exit, Return) and not jumps:
            lets.append(Let((Var("step"),), ops.call(1), (Const(done), *block.exit.args)))
            block.exit = Return(lets[-1].targets)
        block.lets = lets
