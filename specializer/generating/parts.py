"""The engine that a generating extension calls. It is made of parts, and only delegates."""

from specializer.effects.purity import Purity
from specializer.generating.calls import Invocations
from specializer.generating.census import Census
from specializer.generating.emitter import Emitter
from specializer.generating.identities import Identities
from specializer.generating.leftovers import Leftovers
from specializer.generating.lifting import Lifter
from specializer.generating.objects import Objects
from specializer.generating.shapes import Shapes
from specializer.generating.tasks import Tasks
from specializer.generating.values import Extension


class Engine:
    """One run of an extension. It has an attribute for each of the `REQUESTS`."""

    def __init__(self, extension: Extension, purity: Purity, limit: int) -> None:
        """Make the parts. Each uses those before it; the two lambdas are the only ways back."""
        self.extension, self.purity = extension, purity
        escaping = {function for function, code in extension.functions if code.escapes}
        self.shapes = shapes = Shapes(purity, set(extension.records), escaping)
        shapes.may_make_nan = extension.minds_identity or not extension.version
        purity.survey.make_live(extension.changing)
        self.emitter = emitter = Emitter(guard=lambda let: tasks.guard(let))
        self.leftovers = Leftovers(extension, purity, emitter)
        self.identities = identities = Identities(shapes)
        self.lifter = lifter = Lifter(
            extension, shapes, emitter, self.leftovers, identities, lambda f: calls.lift_closure(f)
        )
        self.objects = Objects(extension, shapes, emitter, lifter, identities, limit)
        self.census = Census()
        tasks: Tasks = Tasks(shapes, emitter, lifter, self.census, limit)
        self.tasks = tasks
        calls: Invocations = Invocations(self, limit)
        self.calls = calls
        for part, names in REQUESTS.items():
            vars(self).update({name: getattr(vars(self)[part], name) for name in names.split()})

    def close(self) -> None:
        """Break the circles among the parts, so that the memo tables are freed at once."""
        for part in (self.tasks, self.calls, self):
            vars(part).clear()


# What an extension may ask of its engine, by the part that answers. Written extensions have these
# names in them, so none may change or go.
REQUESTS = {
    "emitter": "emit emit_all",
    "leftovers": "at warn",
    "identities": "identify",
    "lifter": "lift share member callee identity reference named lift_elements collapse copy "
    "paste display",
    "objects": "track iterator fresh new materialize writable store load dispatch code settle "
    "searched made declared",
    "tasks": "call jump give attempt end_attempt throw exception matches unreachable branch truth "
    "the_trick lookup",
    "calls": "unfold invoke enter special decline snapshot spelled spend_fuel note",
}
