"""Find the least division: apply the rules until nothing changes.

The analysis is monovariant, as in Similix: one binding time for each variable. It follows
closures and constructors by their labels, in the manner of 0-CFA.
"""

from collections.abc import Mapping

from specializer.analysis.calls import CallRules
from specializer.analysis.division import Division, Reason
from specializer.analysis.labels import Closure, Mutable, Simple
from specializer.analysis.mutation import Mutations
from specializer.analysis.regions import branches_dynamically, place_memoization_points
from specializer.analysis.variation import generalize_needless_variation
from specializer.annotations import NO_DEFAULT
from specializer.core.flow import blocks_of
from specializer.core.operations import INDEX, ITEM
from specializer.core.syntax import Block, Choose, Const, Jump, Let, Raise, Return, Var
from specializer.errors import SpecializationError
from specializer.frontend.definitions import Definition, Subject, default_values


def analyse(subject: Subject, static: Mapping[str, object]) -> Division:
    """Of the static values, only the functions in them matter; None stands for any data."""
    goal = subject.goal
    for name in static:
        if name not in goal.signature.names:
            raise SpecializationError(f"{goal.name} has no parameter `{name}`", goal.span)
    # A call that looks static at first leaves labels behind that are wrong once it is unfolded,
    # so start again whenever that has happened.
    unfolded: set[Let] = set()
    while True:
        solver = _Solver(Division(subject), unfolded, static)
        solver.solve()
        if not solver.rules.is_misled:
            return solver.division


class _Solver:
    def __init__(
        self, division: Division, unfolded: set[Let], static: Mapping[str, object]
    ) -> None:
        self.division = division
        self.rules = CallRules(division, unfolded)
        goal = division.subject.goal
        self._goal = Closure(goal, tuple(map(Const, default_values(goal.python))))
        parameters = goal.core.params[goal.hidden_count :]
        self._inputs = {
            parameter: [
                *dict.fromkeys(division.labels_of_value(static[name])),
                Mutable(parameter, False),
            ]
            for name, parameter in zip(goal.signature.names, parameters, strict=True)
            if name in static
        }
        for parameter in parameters:
            if parameter not in self._inputs:
                division.make_dynamic(
                    parameter, Reason("is a dynamic parameter of the goal", goal.span)
                )
            elif not isinstance(self._inputs[parameter][0], Simple):
                self._inputs[parameter].pop()

    def solve(self) -> None:
        division = self.division
        changes = -1
        while changes != division.changes:
            self._propagate()
            changes = division.changes
            for definition in list(division.results):
                place_memoization_points(division, definition)
                Mutations(self.rules, definition).check()
            if changes == division.changes:
                generalize_needless_variation(division)

    def _propagate(self) -> None:
        division = self.division
        changes = -1
        while changes != division.changes:
            changes = division.changes
            division.escape(division.specialize(self._goal))
            for parameter, labels in self._inputs.items():
                division.add(parameter, labels)
            for definition in list(division.results):
                if definition.is_memoized:
                    reason = Reason("comes from a memoization point", definition.span)
                    division.make_dynamic(division.results[definition], reason)
                for block in blocks_of(definition.core):
                    if block in division.reached:
                        self._block(definition, block)

    def _block(self, definition: Definition, block: Block) -> None:
        division, exit = self.division, block.exit
        for let in block.lets:
            if any(map(division.is_bottom, let.args)):
                return
            self.rules.apply(let)
        if any(map(division.is_bottom, exit.args)):
            return
        result = division.results[definition]
        if isinstance(exit, Return):
            division.flow(exit.args[0], result, exit.span, "is")
        elif isinstance(exit, Raise):
            for argument in exit.args:
                division.escape(argument)
        elif isinstance(exit, Jump):
            for argument, parameter in zip(exit.args, exit.blocks[0].params, strict=True):
                division.flow(argument, parameter, exit.span or definition.span)
        elif isinstance(exit, Choose):
            self._choose(exit)
        if branches_dynamically(division, block):
            test = division.dynamic_part(exit.args[0])
            division.make_dynamic(result, Reason("depends on a test of", exit.span, test))
        for successor in exit.blocks:
            if successor not in division.reached:
                division.reached.add(successor)
                division.changes += 1

    def _choose(self, exit: Choose) -> None:
        division = self.division
        key, *options = exit.args
        chosen: Var = exit.blocks[0].params[0]
        for culprit in filter(None, map(division.dynamic_part, options)):
            why = "; ".join(division.explain(culprit))
            raise SpecializationError(
                f"{exit.annotation} needs static choices, but {why}", exit.span
            )
        if not division.is_static(key):
            division.escape(key, only_read=True)
        elif isinstance(key, Var):
            division.feeds[key].add(chosen)
        is_lookup = exit.annotation == "lookup"
        self.rules.select(options[0], chosen, Let((), INDEX if is_lookup else ITEM, (), exit.span))
        if is_lookup and getattr(options[1], "value", None) is not NO_DEFAULT:
            division.flow(options[1], chosen, exit.span)
