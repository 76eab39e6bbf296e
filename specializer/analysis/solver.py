"""Find the least division: apply the rules until nothing changes.

Values are followed by their labels, in the manner of 0-CFA. A function is analysed once for each
division of its arguments with which it is called.
"""

from collections.abc import Mapping

from specializer.analysis import control, operators, rules
from specializer.analysis.context import Context
from specializer.analysis.dispatch import apply_rule
from specializer.analysis.division import Division, Mode, Reason
from specializer.analysis.labels import FunctionLabel, ObjectLabel
from specializer.analysis.variants import Variant
from specializer.analysis.variation import generalize_needless_variation
from specializer.annotations import NO_DEFAULT
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Choose, Const, If, Jump, Let, Raise, Return
from specializer.effects import library
from specializer.effects.contents import default_values
from specializer.errors import SpecializationError
from specializer.findings import Findings, Found, place_name
from specializer.frontend.builder import TryStep
from specializer.frontend.definitions import Subject


def analyse(subject: Subject, static: Mapping[str, object], findings: Findings) -> Division:
    """Return the division of a subject whose `static` parameters have these values.

    Only their functions and classes matter, and None stands for any data.
    """
    goal = subject.goal
    for name in static:
        if name not in goal.signature.names:
            raise SpecializationError(f"{goal.name} has no parameter `{name}`", goal.span)
    division = Division(subject, findings)
    for value in static.values():
        subject.purity.survey.promise(value)
    for name, parameter in zip(goal.signature.names, division.goal.parameters, strict=True):
        if name in static:
            division.bring_in(static[name], parameter, goal.span)
        else:
            reason = Reason("is a dynamic parameter of the goal", goal.span)
            division.make_dynamic(parameter, reason)
    division.has_all_values = all(value is not None for value in static.values())
    division.given_classes = list(subject.purity.vetting.classes)
    _Solver(division).solve()
    return division


class _Solver:
    """Goes over the variants that the goal can reach, until the division stays as it is."""

    def __init__(self, division: Division) -> None:
        self.division = division
        self.context = Context(division, division.goal)
        self._settled: set[Let] = set()  # residual, and nothing that they read can change any more
        goal = division.subject.goal
        defaults = self.context.constants(default_values(goal.python))
        division.enter(FunctionLabel(goal, defaults), division.goal)

    def solve(self) -> None:
        division = self.division
        changes = -1
        while changes != division.changes:
            self._propagate()
            if division.subject.is_outdated:
                return
            changes = division.changes
            variants = division.variants_in_use()
            for variant in variants:
                control.check_loops(division, variant)
                control.check_declared_containers(division, variant)
            control.check_caches(division, variants)
            if changes == division.changes:
                control.decide_inlining(division, variants)
            if changes == division.changes:
                for variant in variants:
                    control.place_memoization_points(division, variant)
                generalize_needless_variation(division, variants)

    def _propagate(self) -> None:
        division = self.division
        changes = -1
        while changes != division.changes and not division.subject.is_outdated:
            changes = division.changes
            division.place = None
            rules.keep_functions(self.context, division.goal.result)
            division.escape(division.goal.result, once=True)
            visited: set[Variant] = set()
            pending = [*division.escaping.values(), division.goal]
            while pending:
                variant = pending.pop()
                if variant not in visited:
                    visited.add(variant)
                    pending += self._variant(variant)

    def _variant(self, variant: Variant) -> list[Variant]:
        """Apply the rules to a variant once. Return the variants that it calls."""
        division = self.division
        self.context = Context(division, variant)
        if control.lends_objects(division, variant) or control.recurses(division, variant):
            reason = Reason("comes from a memoization point", variant.definition.span)
            division.make_dynamic(variant.result, reason)
        for name in division.findings.details(Found.GENERAL, place_name(variant.definition.span)):
            variables = [*variant.makers, *(p for block in variant.blocks for p in block.params)]
            for variable in (variable for variable in variables if variable.name == name):
                reason = Reason("takes too many values under dynamic control", None)
                division.make_dynamic(variable, reason)
        for block in variant.blocks:
            if block in division.reached:
                self._block(variant, block)
        calls = [let for let in variant.lets() if division.modes.get(let) is Mode.UNFOLD]
        return [callee for let in calls for callee in division.plans[let].unfolded.values()]

    def _block(self, variant: Variant, block: Block) -> None:
        """Apply the rules to a block's lets and to its exit, as far as their operands are known."""
        division, exit = self.division, block.exit
        for let in block.lets:
            if let in self._settled:
                continue
            if any(map(division.is_bottom, let.args)):
                division.modes.pop(let, None)
                return
            division.place = let.span
            apply_rule(self.context, let)
            if division.modes[let] is Mode.DYNAMIC and all(map(self._is_final, let.args)):
                self._settled.add(let)
        division.place = exit.span or (block.lets[-1].span if block.lets else division.place)
        if any(map(division.is_bottom, exit.args)):
            return
        match exit:
            case Return():
                division.flow(exit.args[0], variant.result, exit.span, "is")
            case Raise():
                for argument in exit.args:
                    division.escape(argument)
            case Jump():
                for argument, parameter in zip(exit.args, exit.blocks[0].params, strict=True):
                    division.flow(argument, parameter, exit.span or variant.definition.span)
            case If():
                operators.branch(self.context, block)
                if division.is_bottom(exit.args[0]):
                    return
            case Choose():
                self._choose(exit)
            case TryStep():
                variant.has_dynamic_control = True
                for error in exit.blocks[1].params:
                    division.make_dynamic(error, Reason("is an exception", exit.span))
        if control.branches_dynamically(division, block):
            variant.has_dynamic_control = True
            held = division.labels_within(variant.core.params)
            has_objects = any(type(x) is ObjectLabel for x in held)
            if not has_objects and not control.must_be_inlined(division, variant):
                test = division.dynamic_part(exit.args[0])
                division.make_dynamic(variant.result, Reason(control.AFTER_A_TEST, exit.span, test))
        for successor in exit.blocks:
            division.note(division.reached, successor)

    def _is_final(self, atom: Atom) -> bool:
        is_scalar = isinstance(atom, Const) and type(atom.value) in library.SCALARS
        return is_scalar or self.division.is_dynamic(atom)

    def _choose(self, exit: Choose) -> None:
        division = self.division
        key, *options = exit.args
        if culprit := division.dynamic_part(*options):
            why = "; ".join(division.explain(culprit))
            raise SpecializationError(
                f"{exit.annotation} needs static choices, but {why}", exit.span
            )
        if not division.is_static(key):
            rules.read_late(self.context, key)
        for chosen in exit.blocks[0].params:
            division.feeds[key].add(chosen)
            let = Let((), ops.INDEX, (), exit.span)
            if exit.annotation == "the_trick":
                self.context.iterate(options[0], chosen, let)
                continue
            self.context.select(options[0], chosen, let)
            if getattr(options[1], "value", None) is not NO_DEFAULT:
                division.flow(options[1], chosen, exit.span)
