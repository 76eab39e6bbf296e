"""Write a core program as a Python module with annotations that `mypy --strict` accepts."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any, Literal, TypeAlias

from specializer.backend.functions import FunctionWriter, definition
from specializer.backend.fusion import groups
from specializer.backend.graph import assign
from specializer.backend.labels import label_integers
from specializer.backend.module import ModuleWriter
from specializer.backend.output import GlobalDefinition, Listing, Mentions, names_in_type
from specializer.backend.snippets import pasted
from specializer.backend.switches import lower_switches
from specializer.backend.trampolines import add_trampolines
from specializer.core import operations as ops
from specializer.core.flow import (
    blocks_of,
    cycles,
    drop_unreachable_functions,
    lets_of,
    substitute,
    tail_callees,
)
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Const, Function, Let, Program, Var
from specializer.core.value_flow import INTEGERS, MIXED, RECORDS, Values
from specializer.lazy import cached_property
from specializer.recursion import deep
from specializer.typed import support
from specializer.typed.declarations import (
    annotate_header,
    declare_locals,
    parameters_of,
    renamed,
)
from specializer.typed.inference import Typing
from specializer.typed.steps import Steps


class TypedModuleWriter(ModuleWriter):
    def __init__(
        self,
        program: Program,
        goal: str | None = None,
        modules: Sequence[str] = (),
        reserved: Collection[str] = (),
        provided: Collection[str] = (),
        by_name: bool = False,
    ) -> None:
        self._provided = [vars(sys.modules[module]) for module in provided]
        self._spelled: dict[Values, str] = {}
        self._aliases: list[GlobalDefinition] = []
        self._pasted: dict[object, str] = {}
        self._trampoline: list[GlobalDefinition] = []
        super().__init__(program, goal, modules, reserved, provided, by_name=by_name)

    def prepare(self, program: Program) -> None:
        """Rewrite tail calls and switches in ways that keep types apart, and infer the types."""
        label_integers(program)
        self.typing = typing = Typing(program)
        closures = [typing.closure_of(f) for f in program.functions[1:] if f.signature]
        is_typed = any(type(let.op) is ops.Ascribe for f in program.functions for let in lets_of(f))
        # Foreign code must be able to call a closure, so it cannot be one that returns a `Step`.
        takes_steps = is_typed and all(closure.is_function for closure in closures)
        if takes_steps:
            self._fuse(program)
        else:
            add_trampolines(program, self.kind_of)
        for function in program.functions:
            # A table would mix functions of different types.
            lower_switches(function, share_arms=not is_typed)
        self.typing = Typing(program)
        self.tags = self.typing.tags()
        self.steps = Steps(program, self.typing)
        if takes_steps and self.steps.answers:
            self.steps.insert(support.Done, support.drive)
        else:
            self.steps.answers.clear()

    def kind_of(self, variable: Var) -> Hashable:
        type = self.typing.of(variable)
        is_named = type.name not in (None, MIXED) and not type.inner
        return type.name if is_named else type

    def _fuse(self, program: Program) -> None:
        """Fuse the cycles of tail calls that have an owner.

        The callers of a shared loop would have to fill every slot.
        """
        for group in groups(program, cycles(program.functions, tail_callees)):
            # mypy narrows what is assigned before a loop, and may take arms for unreachable then.
            if group.owner:
                group.fuse(program, self.kind_of, starts_inside=True)
        drop_unreachable_functions(program)

    def definition(self, function: Function) -> ast.stmt:
        self._drop_idle_ascriptions(function)
        return _TypedFunctionWriter(function, self).write()

    def _drop_idle_ascriptions(self, function: Function) -> None:
        blocks = blocks_of(function)
        idle: dict[Atom, Atom] = {}
        for block in blocks:
            for let in block.lets:
                if type(let.op) is ops.Ascribe and isinstance(source := let.args[0], Var):
                    (target,) = let.targets
                    if self.type_of(source) == self.type_of(target):
                        idle[target], source.name = source, source.name or target.name
            keep_lets(block, lambda let: not (let.targets and let.targets[0] in idle))
        substitute(blocks, idle)

    def type_of(self, atom: Atom) -> str:
        if isinstance(atom, Const) and atom.value is None:
            return "None"
        return self.spell(self.typing.of(atom))

    def result_of(self, function: Function) -> str:
        return self._returned(self.typing.result_of(function), self.steps.is_step(function))

    def _returned(self, answer: Values, is_step: bool) -> str:
        return f"{self.support['Step']}[{self.spell(answer)}]" if is_step else self.spell(answer)

    @deep
    def spell(self, type: Values) -> str:
        if type not in self._spelled:
            self._spelled[type] = ""  # a type that contains itself meets this
            if type.is_function:
                *parameters, answer = type.parts
                taken = ", ".join(map(self.spell, parameters))
                given = self._returned(answer, self.steps.is_step(type))
                self._spelled[type] = f"{self.name_of(Callable)}[[{taken}], {given}]"
            elif type.kinds == RECORDS:
                self._define_alias(type)
            elif type.kinds == INTEGERS and type.name is None:
                self._spelled[type] = self.name_of(int)
            elif type.name not in (None, MIXED):
                name = type.name
                self._spelled[type] = name if isinstance(name, str) else self.name_of(name)
        return self._spelled[type] or self.name_of(Any)

    def _define_alias(self, type: Values) -> None:
        """Define the type of some records: a union of tuples, which differ in their tags."""
        alias = self._spelled[type] = self.names.new_global("Closure")
        literal, tuples = self.name_of(Literal), []
        for tag in self.tags[type]:
            items = [f"{literal}[{tag}]", *map(self.spell, self.typing.fields_of(tag))]
            tuples.append(f"{self.name_of(tuple)}[{', '.join(items)}]")
        parts = [
            part
            for index, text in enumerate(tuples)
            for part in textwrap.wrap(" | " * bool(index) + text, 90, drop_whitespace=False)
        ]
        lines = [f"    {part!r}\n" for part in parts]
        marker = self.name_of(TypeAlias)
        names = frozenset({marker}).union(*map(names_in_type, tuples))
        text = Listing(f"{alias}: {marker} = (\n{''.join(lines)})")
        self._aliases.append(GlobalDefinition(alias, text, Mentions(names, frozenset({marker}))))

    def _constants(self) -> list[GlobalDefinition]:
        return self.constants.definitions(self.name_of(Any)) if self.constants.has_any else []

    def _support(self, users: list[GlobalDefinition]) -> list[GlobalDefinition]:
        """The trampoline, the copied support code, which has no types but `Any`, and aliases."""
        for node in (node for tree in self.references.copied.values() for node in ast.walk(tree)):
            if isinstance(node, ast.FunctionDef):
                result = "None" if node.name == "__init__" else self.name_of(Any)
                annotate_header(node, lambda _: self.name_of(Any), result)
        return [*self._trampoline, *super()._support(users), *self._aliases]

    def name_of(self, value: Any) -> str:
        name: str = value.__name__
        is_standard = value.__module__.partition(".")[0] in sys.stdlib_module_names
        if is_standard and any(namespace.get(name) is value for namespace in self._provided):
            self.references.bindings[name] = value
            return name
        return self.references.by_name(value) or self.references.external(value)

    @cached_property
    def support(self) -> dict[str, str]:
        """Copies the trampoline into the module. Gives the names that its parts have there."""
        own = ("Answer", "Done", "Step", "drive")
        names = {name: self.names.new_global(name) for name in own}
        for name in ("Callable", "Generic", "TypeAlias", "TypeVar"):
            names[name] = self.name_of(getattr(support, name))
        names["isinstance"] = self.name_of(isinstance)
        statements = ast.parse(inspect.getsource(support)).body[-len(own) :]
        for name, tree in zip(own, statements, strict=True):
            part = self._printed(names[name], renamed(tree, names))
            # The parts belong together, and name one another in strings as well.
            uses = part.uses._replace(names=frozenset(names.values()))
            self._trampoline.append(part._replace(uses=uses))
        return names

    def typed_snippet(self, let: Let) -> str:
        """A function for a snippet that needs a scope of its own."""
        assert isinstance(let.op, ops.Paste)
        snippet, result = let.op.snippet, self.type_of(let.targets[0])
        types = dict(zip(snippet.parameters, map(self.type_of, let.args), strict=True))
        key = (snippet, result, *types.values())
        if key not in self._pasted:
            name = self._pasted[key] = self.names.new_global("pasted")
            body = [*pasted(snippet, {}), ast.Return(ast.Name(snippet.result))]
            tree = definition(name, snippet.parameters, body)
            assert isinstance(tree, ast.FunctionDef)
            annotate_header(tree, types.__getitem__, result)
            declare_locals(tree, {} if snippet.result in types else {snippet.result: result})
            self._written.append(self._printed(name, tree))
        return self._pasted[key]


class _TypedFunctionWriter(FunctionWriter):
    def __init__(self, function: Function, module: TypedModuleWriter) -> None:
        self._types = module
        super().__init__(function, module, module.type_of)

    def write(self) -> ast.stmt:
        """The plain `def`, with annotations for its parameters, result and variables."""
        function, module = self._function, self._types
        inner = outer = super().write()
        variables = {name: variable for variable, name in self._variables.names.items()}
        types = {name: module.type_of(variable) for name, variable in variables.items()}
        assert isinstance(outer, ast.FunctionDef)
        if function.has_maker:
            inner = outer.body[0]
            annotate_header(outer, types.__getitem__, module.type_of(function))
        assert isinstance(inner, ast.FunctionDef)
        annotate_header(inner, types.__getitem__, module.result_of(function))
        if inner.args.vararg:
            inner.args.vararg.annotation = ast.Constant(module.name_of(Any))
        for parameter in (*parameters_of(outer), *parameters_of(inner)):
            types.pop(parameter.arg, None)
        closures = {name for name in types if module.typing.of(variables[name]).is_function}
        declare_locals(inner, types, closures)
        return outer

    def _operand(self, atom: Atom) -> ast.expr:
        value = atom.value if isinstance(atom, Const) else None
        if value is support.Done or value is support.drive:
            return ast.Name(self._types.support[value.__name__])
        return super()._operand(atom)

    def _expression(self, let: Let) -> ast.expr:
        made = super()._expression(let)
        if type(let.op) is ops.Thunk:
            return ast.Lambda(ast.arguments([], [], None, [], [], None, []), made)
        return made

    def _statements(self, let: Let) -> list[ast.stmt]:
        statements = super()._statements(let)
        module = self._types
        if type(let.op) is ops.Fields and len(module.tags[module.typing.of(let.args[0])]) > 1:
            # The switch has seen to this, but in a way that a type checker does not follow.
            tag = ast.Subscript(self._operand(let.args[0]), ast.Constant(0))
            test = ast.Compare(tag, [ast.Eq()], [ast.Constant(let.op.tag)])
            statements.insert(0, ast.Assert(test, None))
        return statements

    def _paste(self, let: Let, target: str) -> list[ast.stmt]:
        if type(let.op) is ops.Paste and self._is_inline(let.op.snippet):
            return super()._paste(let, target)
        function = ast.Name(self._types.typed_snippet(let))
        return [assign(target, ast.Call(function, [*map(self._operand, let.args)], []))]
