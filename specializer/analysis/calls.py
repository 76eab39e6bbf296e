"""The binding-time rules for calls: run them, unfold them, or leave them to residual code."""

import inspect
from collections.abc import Sequence
from itertools import compress

from specializer.analysis.division import Division, Mode, Reason
from specializer.analysis.labels import STATIC, Closure, Known, Label, Mutable, Record, Spine
from specializer.analysis.rules import Rules
from specializer.core.flow import lets_of, reachable
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.frontend import library
from specializer.frontend.definitions import Definition
from specializer.frontend.effects import makes_closures

_LATE_OPERATIONS = ("reference", "generalize", "collapse", "paste")
_LOOKING_AT_THE_SPINE = library.Objects(bool, callable, isinstance, len, type)


def arguments_of(let: Let) -> tuple[Sequence[Atom], dict[str, Atom]]:
    names = let.op.detail[0]
    count = len(let.args) - len(names)
    return let.args[1:count], dict(zip(names, let.args[count:], strict=True))


def nested_in(definition: Definition) -> list[Definition]:
    return [let.op.detail for let in lets_of(definition.core) if let.op.kind == "lambda"]


class CallRules(Rules):
    def __init__(self, division: Division, unfolded: set[Let]) -> None:
        super().__init__(division)
        self._effects = division.subject.effects
        self._unfolded = unfolded
        self.is_misled = False  # a call that was taken for static has had to be unfolded
        self.methods: dict[Atom, Let] = {}  # the attribute lookups that callees come from
        self._defaults: dict[tuple[int, str], Const] = {}

    def rule_attribute(self, let: Let) -> Mode | None:
        self.methods[let.targets[0]] = let
        if let.op.detail in self._effects.late_methods:
            self.division.force(let, Reason("is declared to stay in residual code", let.span))
            return None
        return super().rule_attribute(let)

    def may_run_early(self, label: Label) -> bool:
        if isinstance(label, Known):
            is_error = isinstance(label.value, type) and issubclass(label.value, BaseException)
            return self._effects.may_run_early(label.value) and not is_error
        if not isinstance(label, Closure):
            return True
        if label.definition.parent is None:
            return self._effects.may_run_early(label.definition.python)
        return not any(
            definition.is_memoized
            or let.op.kind in _LATE_OPERATIONS
            or not all(
                self._effects.may_run_early(a.value) for a in let.args if isinstance(a, Const)
            )
            for definition in reachable([label.definition], nested_in)
            for let in lets_of(definition.core)
        )

    def _runs_early(self, let: Let, callee: Sequence[Atom], arguments: Sequence[Atom]) -> bool:
        """Whether everything is static, and no function that might be called has effects."""
        if not self.division.is_static(*let.args):
            return False
        captured: list[Atom] = []
        functions: list[Label] = []
        for label in (label for atom in callee for label in self.division.labels_of(atom)):
            functions.append(label)
            captured += label.captured if isinstance(label, Closure) else ()
        held = [inside.label for inside in self.held_by([*arguments, *captured])]
        # An exception class is harmless as an argument, in `isinstance` or `except`.
        functions += [x for x in held if not (isinstance(x, Known) and isinstance(x.value, type))]
        if not all(map(self.may_run_early, functions)):
            return False
        for function in functions:
            if isinstance(function, Closure) and function.definition.parent is not None:
                self.division.run_as_is |= reachable([function.definition], nested_in)
        return True

    def _stays(self, let: Let) -> None:
        if self.division.is_static(*let.args):
            self.division.force(
                let, Reason("comes from a call that must wait for run time", let.span)
            )

    def rule_generator(self, let: Let) -> Mode | None:
        if self._runs_early(let, [], let.args):
            return self.container(let, self.anywhere_in(let.args), is_iterator=True)
        self._stays(let)
        return None

    def rule_verbatim(self, let: Let) -> Mode | None:
        if self._runs_early(let, [], let.args):
            passed = let.args[1:]
            if let.op.kind == "verbatim":
                passed = list(compress(passed, let.op.detail[2]))
            return self.give(let, [Mutable(let, False), *self.taken_from(passed)])
        self._stays(let)
        return None

    rule_call_with_mapping = rule_verbatim

    def rule_rearrange(self, let: Let) -> Mode | None:
        """`enumerate`, `reversed` or `zip` in the head of a loop."""
        division, function = self.division, let.args[0]
        assert isinstance(function, Const)
        arguments, keywords = arguments_of(let)
        if division.is_static(*let.args) and not self.held_by(arguments, directly=False):
            return self.give(let, [STATIC, Mutable(let, certain=True, is_iterator=True)])
        sources = arguments if function.value is zip else arguments[:1]
        options = [*arguments[len(sources) :], *keywords.values()]
        if not all(map(self.is_iterable_early, sources)) or not division.is_static(*options):
            return None
        if function.value is reversed:
            return self.spine(let, [], sources)
        columns = [division.element_of((let, index)) for index in range(len(sources))]
        for source, column in zip(sources, columns, strict=True):
            self.select(source, column, let)
        if function.value is enumerate:
            columns.insert(0, division.element_of((let, "count")))
            division.add(columns[0], [STATIC])
        division.add(division.element_of(let), [Record(tuple(columns))])
        return self.give(let, [Spine(division.element_of(let))])

    def rule_call(self, let: Let) -> Mode | None:
        division, callee = self.division, let.args[0]
        labels = division.labels_of(callee)
        closures = [label for label in labels if isinstance(label, Closure)]
        if len(labels) == 1 and isinstance(labels[0], Known):
            mode = self._structural_call(let, labels[0].value)
            if mode is not None:
                return mode
        early = self._runs_early(let, [callee], let.args[1:])
        if early and let not in self._unfolded and not any(map(self._returns_closures, closures)):
            return self._static_call(let, labels)
        arguments, _ = arguments_of(let)
        if not closures or (let.op.detail[1] and not self.is_iterable_early(arguments[0])):
            self._stays(let)
            return None
        self._unfolded.add(let)
        self.is_misled |= self.division.modes.get(let) is Mode.STATIC
        for closure in closures:
            self._unfold(let, closure)
        if len(closures) < len(labels):
            # Whatever else the callee may be is called by residual code.
            for argument in let.args[1:]:
                division.escape(argument)
            reason = Reason("may come from a function that is not specialized", let.span)
            division.make_dynamic(let.targets[0], reason)
        return Mode.UNFOLD

    def _returns_closures(self, closure: Closure) -> bool:
        definition = closure.definition
        if definition.parent is None:
            return self._effects.may_return_closures(definition.python)
        return makes_closures(definition.node)

    def _static_call(self, let: Let, labels: list[Label]) -> Mode | None:
        arguments, keywords = arguments_of(let)
        passed = [*arguments, *(atom for name, atom in keywords.items() if name != "key")]
        functions = [label.value for label in labels if isinstance(label, Known)]
        if len(functions) == len(labels) and all(f in library.SCALAR_FUNCTIONS for f in functions):
            return self.give(let, [STATIC])
        method = self.methods.get(let.args[0])
        if method is not None:
            if method.op.detail == "get":
                self.select(method.args[0], let.targets[0], let)
            else:
                passed.append(method.args[0])
        is_iterator = any(map(library.makes_iterator, functions))
        certain = (
            is_iterator
            or (method is not None and method.op.detail in library.COPYING_METHODS)
            or any(f in library.CONTAINERS for f in functions)
            or any(isinstance(f, type) and not library.is_immutable_class(f) for f in functions)
        )
        if certain:
            held = self.anywhere_in(passed)
            return self.give(let, [STATIC, Mutable(let, True, is_iterator), *held])
        return self.give(let, [Mutable(let, False), *self.taken_from(passed)])

    def _structural_call(self, let: Let, function: object) -> Mode | None:
        """Constructors, and the built-ins that need no more than the spine of their argument."""
        arguments, keywords = arguments_of(let)
        if let.op.detail[1]:
            return None
        names = library.record_fields(function)
        if names is not None and callable(function):
            try:
                call = inspect.signature(function).bind(*arguments, **keywords)
            except TypeError:
                return None
            call.apply_defaults()
            fields = [
                value
                if isinstance(value := call.arguments[name], Var | Const)
                else self._defaults.setdefault((id(function), name), Const(value))
                for name in names
            ]
            is_tuple = isinstance(function, type) and issubclass(function, tuple)
            return self.give(let, [Record(tuple(fields), names, is_tuple)])
        if keywords or not arguments or self.division.is_dynamic(arguments[0]):
            return None
        if function is tuple and len(arguments) == 1:
            return self.spine(let, [], arguments)
        if function in _LOOKING_AT_THE_SPINE and self.division.is_static(*arguments[1:]):
            return self.give(let, [STATIC])
        return None

    def _unfold(self, let: Let, closure: Closure) -> None:
        division, definition = self.division, closure.definition
        signature = definition.signature
        arguments, keywords = arguments_of(let)
        defaults = closure.captured[len(definition.captures) :]
        if let.op.detail[1]:
            # Which element of a spread tuple meets which parameter is not known yet.
            element = division.element_of((let, "spread"))
            self.select(arguments[0], element, let)
            bound: list[Atom | tuple[Atom, ...]] = [
                keywords.get(n, element) for n in signature.names
            ]
        else:
            try:
                bound = signature.bind(arguments, keywords, defaults)
            except TypeError:
                return
        division.flow(division.specialize(closure), let.targets[0], let.span)
        parameters = dict(
            zip(signature.names, definition.core.params[definition.hidden_count :], strict=True)
        )
        for (name, parameter), value in zip(parameters.items(), bound, strict=True):
            if isinstance(value, tuple):
                division.add(parameter, [Record(value)])
            elif name == signature.variadic and isinstance(value, Var):
                division.add(parameter, [Spine(value)])
            else:
                division.flow(value, parameter, let.span, "is passed")
        if let.op.detail[1]:
            for name, default in zip(signature.optional, defaults, strict=True):
                division.flow(default, parameters[name], let.span, "defaults to")
