"""Turn an analysed program into its generating extension, itself a program of the core language.

Static code is copied, so it runs at full speed. Dynamic code becomes calls that emit it. Each
region becomes a function, which the engine calls once for each set of static values.
"""

from collections.abc import Sequence

from specializer import annotations
from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import Known
from specializer.analysis.regions import branches_dynamically
from specializer.core.flow import blocks_of, live_variables
from specializer.core.syntax import (
    Atom,
    Block,
    Choose,
    Const,
    Exit,
    Function,
    If,
    Jump,
    Program,
    Raise,
    Return,
    Var,
)
from specializer.frontend import library
from specializer.frontend.definitions import Definition, default_values
from specializer.generating.engine import specialize_with
from specializer.generating.lets import Writer
from specializer.generating.values import Code, Extension, Point


def generating_extension(division: Division, static: Sequence[str]) -> Program:
    """Its goal takes a dict of the static values and a limit, and gives a `Specialized`."""
    return _Cogen(division).program(static)


class _Cogen:
    def __init__(self, division: Division) -> None:
        self.division = division
        self.functions: list[Function] = []
        self.applied: set[Code] = set()
        self._codes: dict[Definition, Code] = {}
        self._pending: list[Definition] = []

    def function(self, name: str) -> Function:
        self.functions.append(Function(name, Block()))
        return self.functions[-1]

    def code_of(self, definition: Definition) -> Code:
        if definition not in self._codes:
            division, name = self.division, definition.name
            self._codes[definition] = Code(
                name,
                str(definition.span),
                definition.signature,
                self.function(f"specialize_{name}") if definition in division.results else None,
                self.function(f"run_{name}") if definition in division.run_as_is else None,
                definition in division.escaping,
            )
            self._pending.append(definition)
        return self._codes[definition]

    def program(self, static: Sequence[str]) -> Program:
        division, subject = self.division, self.division.subject
        main = self.function("generate")
        main.comment = f"Specializes {subject.goal.name} to: {', '.join(static) or 'nothing'}."
        for definition in (subject.goal, *division.escaping):
            self.code_of(definition)
        for definition in self._pending:
            code = self._codes[definition]
            if code.generator:
                _Regions(self, definition, division).write(code.generator)
            if code.as_is:
                _Regions(self, definition, None).write(code.as_is)
        extension = Extension(
            self.code_of(subject.goal),
            default_values(subject.goal.python),
            tuple(
                (function, self.code_of(closure.definition))
                for function, closure in division.functions.items()
                if closure.definition in division.escaping
                or self._codes.get(closure.definition) in self.applied
            ),
            self._records(),
            tuple(str(namespace.get("__name__")) for namespace in subject.namespaces),
        )
        writer = Writer(None, self.code_of, self.applied)
        writer.block = main.entry
        main.entry.params = [Var("static"), Var("limit")]
        main.entry.exit = Return((writer.call(specialize_with, Const(extension), *main.params),))
        return Program(self.functions)

    def _records(self) -> tuple[type, ...]:
        classes = [
            label.value
            for let, mode in self.division.modes.items()
            if mode is Mode.PARTIAL and let.op.kind == "call"
            for label in self.division.labels_of(let.args[0])
            if isinstance(label, Known) and library.record_fields(label.value) is not None
        ]
        return tuple(cls for cls in dict.fromkeys(classes) if not issubclass(cls, tuple))


class _Regions:
    """The functions for one definition. With no division there is one, which runs it as it is."""

    def __init__(self, cogen: _Cogen, definition: Definition, division: Division | None) -> None:
        self._cogen, self._definition, self._division = cogen, definition, division
        blocks = blocks_of(definition.core)
        bound = [
            v for b in blocks for v in (*b.params, *(t for let in b.lets for t in let.targets))
        ]
        order = {variable: index for index, variable in enumerate(bound)}
        live = live_variables(blocks)
        self._live = {block: sorted(live[block], key=order.__getitem__) for block in blocks}
        rank = {block: index for index, block in enumerate(blocks)}
        self._loops = {s for block in blocks for s in block.exit.blocks if rank[s] <= rank[block]}
        self._points = division.memoization_points if division else set()
        self._generators: dict[Block, Const] = {}
        self._memo_points: dict[Block, Const] = {}
        self._pending: list[tuple[Function, Block]] = []

    def write(self, function: Function) -> None:
        entry = self._definition.core.entry
        writer = self._start(function, [Var(parameter.name) for parameter in entry.params], False)
        # Callers do not know which of their arguments the callee has to treat as dynamic.
        arguments = [
            writer.ask("lift", argument) if writer.is_dynamic(parameter) else argument
            for parameter, argument in zip(
                entry.params, function.params[-len(entry.params) :], strict=False
            )
        ]
        self._go(writer, entry, arguments)
        self._fill(writer)
        for generator, block in self._pending:
            parameters = [Var(parameter.name) for parameter in block.params]
            writer = self._start(generator, [*parameters, *self._live[block]], True)
            writer.block.exit = Jump(parameters, [self._copy(block)])
            self._fill(writer)

    def _start(self, function: Function, parameters: list[Var], is_residual: bool) -> Writer:
        writer = Writer(self._division, self._cogen.code_of, self._cogen.applied)
        writer.block = function.entry
        function.entry.params = [writer.engine, *parameters] if self._division else parameters
        self._copies: dict[Block, Block] = {}
        self._unfilled: list[Block] = []
        self._is_residual = is_residual  # as opposed to unfolded into a caller
        return writer

    def _copy(self, block: Block) -> Block:
        if block not in self._copies:
            self._copies[block] = Block(list(block.params))
            self._unfilled.append(block)
        return self._copies[block]

    def _generator(self, block: Block) -> Function:
        if block not in self._generators:
            function = self._cogen.function(f"specialize_{self._definition.name}")
            self._generators[block] = Const(function)
            self._pending.append((function, block))
        return self._generators[block].value  # type: ignore[no-any-return]

    def _point(self, block: Block, generator: Function | None) -> Const:
        if block not in self._memo_points:
            names = tuple(variable.name for variable in (*block.params, *self._live[block]))
            span = block.exit.span or self._definition.span
            self._memo_points[block] = Const(
                Point(self._definition.name, str(span), names, generator)
            )
        return self._memo_points[block]

    def _go(self, writer: Writer, block: Block, arguments: Sequence[Atom]) -> None:
        if block not in self._points:
            writer.block.exit = Jump(arguments, [self._copy(block)])
            return
        point = self._point(block, self._generator(block))
        how = "jump" if self._is_residual else "call"
        writer.block.exit = Return((writer.ask(how, point, *arguments, *self._live[block]),))

    def _fill(self, writer: Writer) -> None:
        division = self._division
        for block in self._unfilled:
            writer.block = self._copies[block]
            if division and block in self._loops and block not in self._points:
                writer.ask("spin", self._point(block, None), *block.params, *self._live[block])
            known = [let for let in block.lets if not division or let in division.modes]
            for let in known:
                writer.write(let)
            if len(known) < len(block.lets) or (
                division and any(map(division.is_bottom, block.exit.args))
            ):
                writer.block.exit = Return((writer.ask("unreachable"),))
            elif division and branches_dynamically(division, block):
                writer.block.exit = Return((self._dynamic_branch(writer, block.exit),))
            else:
                self._static_exit(writer, block.exit)

    def _dynamic_branch(self, writer: Writer, exit: Exit) -> Atom:
        arms: list[Atom] = []
        for block in exit.blocks:
            arms += [self._generator(block), writer.pack(self._live[block])]
        test = writer.lifted(exit.args[0], "share")
        if isinstance(exit, Choose):
            return writer.ask(exit.annotation, *arms, test, *exit.args[1:])
        return writer.ask("branch", test, *arms)

    def _static_exit(self, writer: Writer, exit: Exit) -> None:
        division = self._division
        if isinstance(exit, Jump):
            arguments = [
                writer.lifted(argument) if writer.is_dynamic(parameter) else argument
                for argument, parameter in zip(exit.args, exit.blocks[0].params, strict=True)
            ]
            self._go(writer, exit.blocks[0], arguments)
        elif isinstance(exit, Choose):
            chosen = writer.call(getattr(annotations, exit.annotation), *exit.args)
            self._go(writer, exit.blocks[0], [chosen])
        elif isinstance(exit, If):
            arms = [Block(), Block()]
            writer.block.exit = If(exit.args, arms)
            for writer.block, target in zip(arms, exit.blocks, strict=True):
                self._go(writer, target, [])
        elif division is None:
            writer.block.exit = type(exit)(exit.args)
        elif isinstance(exit, Raise):
            writer.block.exit = Return((writer.ask("throw", *exit.args),))
        elif self._is_residual:
            writer.block.exit = Return((writer.ask("give", *exit.args),))
        else:
            is_dynamic = division.is_dynamic(division.results[self._definition])
            writer.block.exit = Return(
                (writer.lifted(exit.args[0]) if is_dynamic else exit.args[0],)
            )
