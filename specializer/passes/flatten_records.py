"""Replace a record by its fields, where all records that may be in its place have one tag.

A variable of such a class becomes a variable for each field. That is arity raising (Romanenko
1990), and so the class must not be a function's result, or contain itself.
"""

from collections.abc import Iterable
from dataclasses import replace

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, direct_callee, reverse_postorder
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Block, Let, Program, Var
from specializer.core.value_flow import RECORDS, ValueFlow, Values

_MOST_FIELDS = 12


def flatten_records(program: Program) -> None:
    flattening = _Flattening(program)
    for function in program.functions if flattening.layouts else ():
        function.captured = len(flattening.variables(function.params[: function.captured]))
        for block in blocks_of(function):
            flattening.rewrite(block)
    if flattening.layouts and program.mark_types:
        program.mark_types(program)


class _Flattening:
    def __init__(self, program: Program) -> None:
        """Find the classes of records that can go, and the fields that replace each."""
        self._flow = flow = ValueFlow(program)
        blocks = [block for function in program.functions for block in blocks_of(function)]
        whole = flow.parts() | {flow.result_of(function) for function in program.functions}
        names: dict[int, list[str]] = {}
        for let in (let for block in blocks for let in block.lets):
            if type(let.op) is ops.Fields:
                names[let.op.tag] = [target.name for target in let.targets]
            elif type(let.op) is ops.Tag:
                whole.add(flow.of(let.args[0]))
        # A closure that is left has a fixed number of parameters, apart from what it captures.
        for function in (function for function in program.functions if function.signature):
            fixed = function.params[0 if function.defaults else function.captured :]
            whole.update(map(flow.of, fixed))
        single = {
            values: tags[0]
            for values, tags in flow.tags().items()
            if len(tags) == 1 and values not in whole and values.kinds == RECORDS
        }

        def inside(values: Values | None) -> list[Values | None]:
            if values is None:
                return [*single]
            return [*flow.fields_of(single[values])] if values in single else []

        # For each class that goes: the names of the variables that take the place of one of it.
        self.layouts: dict[Values, list[str]] = {}
        done: set[Values] = set()
        for values in reversed(reverse_postorder(None, inside)):
            if values is not None and values in single:
                fields = flow.fields_of(single[values])
                given = names.get(single[values], [""] * len(fields))
                pairs = zip(fields, given, strict=True)
                layout = [each for f, name in pairs for each in self.layouts.get(f, [name])]
                if len(layout) <= _MOST_FIELDS and all(
                    f in done or f not in single for f in fields
                ):
                    self.layouts[values] = layout
                done.add(values)
        self._parts: dict[Atom, list[Var]] = {}

    def variables(self, variables: Iterable[Var]) -> list[Var]:
        return [part for variable in variables for part in self._parts_of(variable)]

    def _atoms(self, atoms: Iterable[Atom]) -> list[Atom]:
        return [
            p for atom in atoms for p in (self._parts_of(atom) if type(atom) is Var else [atom])
        ]

    def _parts_of(self, variable: Var) -> list[Var]:
        layout = self.layouts.get(self._flow.of(variable))
        if layout is None:
            return [variable]
        if variable not in self._parts:
            self._parts[variable] = [*map(Var, layout)]
        return self._parts[variable]

    def rewrite(self, block: Block) -> None:
        """Replace each flattened record in `block` by the variables for its fields."""
        block.params, block.exit.args = self.variables(block.params), self._atoms(block.exit.args)
        lets, gone = [], set()
        for let in block.lets:
            lets.append(let)
            op = let.op
            is_copy = type(op) is ops.Move
            if isinstance(op, ops.MakeRecord | ops.Fields):
                is_copy = self._flow.record_of(op.tag) in self.layouts
            elif not (is_copy or direct_callee(let) or type(op) is ops.MakeClosure):
                continue
            targets, args = self.variables(let.targets), self._atoms(let.args)
            let.targets, let.args = tuple(targets), args
            if is_copy:
                pairs = zip(targets, args, strict=True)
                lets += [Let((target,), ops.MOVE, (atom,), let.span) for target, atom in pairs]
            if is_copy or not targets:
                gone.add(let)
            elif type(op) is ops.MakeRecord:
                let.op = replace(op, count=len(args))
            elif type(op) is ops.Call:
                let.op = ops.call(len(args) - 1)
            elif type(op) is ops.MakeClosure and not getattr(args[0], "has_maker", True):
                let.op = ops.MOVE
        block.lets = lets
        keep_lets(block, lambda let: let not in gone)
