"""All that a generating extension of version 1 imports from the specializer.

Written extensions depend on these names, on the fields of these classes, and on the engine's
methods that the writers in `generating/` ask for. A change to any needs a new version.
"""
# ruff: noqa: F401

from specializer.annotations import (
    NO_DEFAULT,
    Snippet,
    ascribe,
    collapse,
    droppable,
    generalize,
    lookup,
    named,
    paste,
    remark,
    the_trick,
)
from specializer.core.cursors import StaticIterator
from specializer.core.operations import (
    Attribute,
    Augmented,
    Binary,
    Call,
    Compare,
    DeleteIndex,
    Dictionary,
    Display,
    Expression,
    Frame,
    Index,
    Load,
    Method,
    NewFrame,
    Not,
    Slice,
    Store,
    StoreAttribute,
    StoreIndex,
    Unary,
    Unpack,
)
from specializer.core.signature import Signature
from specializer.effects.classes import MISSING
from specializer.frontend.verbatim import Verbatim
from specializer.generating.engine import specialize_with
from specializer.generating.values import (
    CallSite,
    Closure,
    Extension,
    ObjectSite,
    Point,
    SubjectCode,
    iterate,
)
from specializer.support import (
    DONE,
    OMITTED,
    UNBOUND,
    bound,
    bound_outside,
    check_start_of_sum,
    context_method,
    corrected_sum,
    dict_entry,
    during,
    global_value,
    handling,
    inherited,
    is_mapping,
    is_sequence,
    unstopped,
)
