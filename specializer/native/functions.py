"""Write one lowered function as a `cdef` function, with the Python back end's control flow."""

import ast
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from specializer.backend.functions import FunctionWriter
from specializer.backend.graph import Node
from specializer.backend.output import Listing, concatenated
from specializer.backend.printing import remark, unparsed
from specializer.backend.structure import Code, Structure, _block, _Loop
from specializer.backend.templates import expression
from specializer.backend.variables import TypeOf, Variables
from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Block, Const, Function, Let, Switch, Var
from specializer.native.interface import INT, OBJECT, KnownValue, Type, declaration
from specializer.native.scope import NativeScope
from specializer.native.snippets import snippet_globals

_LONGEST_REMARK = 60


@dataclass(eq=False)
class SwitchNode(Node):
    """A many-way choice, with a test and a remark for each successor but the last."""

    cases: list[tuple[ast.expr, str]] = field(default_factory=list)


class SwitchStructure(Structure):
    """Writes a many-way choice as a chain of `elif`s, of which Cython makes a C `switch`."""

    def _own(self, node: Node, then: Node | None, loop: _Loop | None) -> Code:
        if not isinstance(node, SwitchNode):
            return super()._own(node, then, loop)
        arms = [self._go(successor, then, loop) for successor in node.successors]
        chain = arms[-1][0]
        for (test, note), (code, _) in reversed(list(zip(node.cases, arms, strict=False))):
            notes = [remark(note, of_next=False)] if note else []
            chain = [ast.If(test, notes + _block(code), chain and _block(chain))]
        return node.statements + chain, set[Node]().union(*(pending for _, pending in arms))


class TypedVariables(Variables):
    """Variables of which none nests where Cython might evaluate it out of turn."""

    _type_of: TypeOf

    def _nest(self, block: Block) -> list[Let]:
        early = {
            target
            for let in block.lets
            for target in let.targets
            if _reads_a_field(let) or self._type_of(target) != OBJECT.value
        }
        staying: Counter[Atom] = Counter(x.targets[0] for x in block.lets if x.op == ops.MOVE)
        for let in block.lets:
            variables = [atom for atom in let.args if type(atom) is Var]
            staying.update(early.intersection(variables) if len(variables) > 1 else ())
        staying.update(block.exit.args if isinstance(block.exit, Switch) else ())
        self.uses.update(staying)
        kept = super()._nest(block)
        self.uses.subtract(staying)
        return kept


def _reads_a_field(let: Let) -> bool:
    return isinstance(let.op, ops.Load | ops.Attribute) and isinstance(let.args[0], Const)


class NativeFunction(FunctionWriter):
    _module: NativeScope
    _structure = SwitchStructure
    _is_pasting = False

    def __init__(self, function: Function, module: NativeScope) -> None:
        self._function, self._module, self._blocks = function, module, blocks_of(function)
        self._variables = TypedVariables(function, self._blocks, module.names, {}, module.type_of)
        self._declared = {name: module.type_of(v) for v, name in self._variables.names.items()}
        self._taken = set(self._variables.names.values())

    def listing(self, result: Type, number: int | None) -> Listing:
        """The function as Cython. One that has a `number` checks that the C stack has room."""
        module, declared = self._module, self._declared
        body = self._body(flat=False)
        names = [self._variables.names[parameter] for parameter in self._function.params]
        parameters = [f"{module.state} call", *(f"{declared[n]} {n}" for n in names)]
        lines = [
            f"cdef {kind} {name} = 0"
            for name, kind in declared.items()
            if kind != OBJECT.value and name not in names
        ]
        if number is not None:
            again = f"deeper(call, {number}, ({''.join(f'{name}, ' for name in names)}))"
            lines.append("if is_below(call.stack_limit):")
            lines += [f"    {again}", "    return 0"] if isinstance(result, KnownValue) else []
            lines += [] if isinstance(result, KnownValue) else [f"    return {again}"]
        first = f"cdef {declaration(module.functions[self._function], parameters, result)}:"
        return concatenated(["\n    ".join([first, *lines]), unparsed(body, "    ")], "\n")

    def _new_variable(self, hint: str) -> str:
        name = super()._new_variable(hint)
        if hint in ("place", "skip_to") and not self._is_pasting:
            self._declared[name] = INT.value
        return name

    def _node(self, block: Block) -> Node:
        is_wide = isinstance(block.exit, Switch) and len(block.exit.blocks) > 2
        return SwitchNode() if is_wide else Node()

    def _leave(self, node: Node, block: Block) -> None:
        switch = block.exit
        if not isinstance(switch, Switch):
            super()._leave(node, block)
            node.iteration = None
            return
        cases = [(self._test(switch, keys), _note(switch, keys)) for keys in switch.keys[:-1]]
        if isinstance(node, SwitchNode):
            node.cases = cases
        elif cases:
            node.test = cases[0][0]
            node.remark = cases[0][1] if switch.hashed else None

    def _test(self, switch: Switch, keys: Sequence[object]) -> ast.expr:
        subject, values = self._operand(switch.args[0]), [self._operand(Const(k)) for k in keys]
        if len(values) == 1:
            return ast.Compare(subject, [ast.Eq()], values)
        return ast.Compare(subject, [ast.In()], [ast.Tuple(values)])

    def _operand(self, atom: Atom) -> ast.expr:
        if isinstance(atom, Const):
            return expression(self._module.constant(atom))
        return super()._operand(atom)

    def _expression(self, let: Let) -> ast.expr:
        if isinstance(let.op, ops.NewFrame):
            name = self._module.references.frame_class(let.op.frame)
            return expression(f"{self._module.slot(name)}()")
        match result := super()._expression(let):
            case ast.Call(ast.Attribute(items, "extend"), [more], []) if (
                type(more) is not ast.Starred
            ):
                return ast.Call(ast.Name("extended"), [items, more], [])
        return result

    def _paste(self, let: Let, target: str) -> list[ast.stmt]:
        assert isinstance(let.op, ops.Paste)
        snippet = let.op.snippet
        outer = snippet_globals(snippet) if self._module.compiles_snippets else None
        if outer is None or not self._is_inline(snippet):
            arguments = ", ".join(self._variables.names[atom] for atom in let.args)
            return ast.parse(f"{target} = {self._module.snippet_call(snippet)}{arguments})").body
        self._is_pasting = True
        statements = super()._paste(let, target)
        self._is_pasting = False
        return [self._module.careful(outer).visit(statement) for statement in statements]


def _note(switch: Switch, keys: Sequence[int]) -> str:
    names = " ".join(switch.among[key] for key in keys).strip() if switch.among else ""
    return names if len(names) <= _LONGEST_REMARK else names[:_LONGEST_REMARK] + " ..."
