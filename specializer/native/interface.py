"""The types of compiled code, and what its host tells the back end about the world outside.

Every compiled function takes the state of the current call, `call`, first. The host supplies its
class. Whatever can be reached from it and does not change takes no variable and no parameter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from specializer.core.syntax import Const


class Plain(Enum):
    """A type with many values, by its name in Cython."""

    BOOL = "bint"
    SMALL = "int"  # below 2**24 in size: a constant, a table's entry, or what the host declares
    INT = "Py_ssize_t"  # moves by small steps only, so it cannot overflow in any time that we have
    OBJECT = "object"


BOOL, SMALL, INT, OBJECT = Plain.BOOL, Plain.SMALL, Plain.INT, Plain.OBJECT
INTEGERS = (SMALL, INT)


@dataclass(frozen=True)
class KnownValue:
    """The type with one value, which this Cython expression gives anywhere in a call."""

    text: str


Type = Plain | KnownValue

NONE = KnownValue("None")
CALL = KnownValue("call")
CSignature = tuple[Type, ...]  # of the result, then of the parameters


def spelled(text: str) -> Const:
    """An operand that is written as this Cython text."""
    return Const(KnownValue(text))


def declaration(name: str, parameters: Sequence[str], result: Type) -> str:
    """Return the header of a C function. One whose result is known returns 0."""
    kind = result.value if isinstance(result, Plain) else "int"
    failure = " except -1" if isinstance(result, KnownValue) else " except? -1"
    return f"{kind} {name}({', '.join(parameters)}){'' if result is OBJECT else failure}"


def join(one: Type | None, other: Type | None) -> Type | None:
    """Return the least type that holds both. None is the type without values."""
    if one is None or other is None or one == other:
        return one or other
    return INT if one in INTEGERS and other in INTEGERS else OBJECT


@dataclass(frozen=True)
class Intrinsic:
    """A C function that stands for a callable. It takes `call` and the arguments not known."""

    parameters: tuple[Type, ...]
    function: str
    result: Type
    # For a callable that returns a pair: a function of `call` alone that gives the second part.
    second: str | None = None


@dataclass(frozen=True)
class Interface:
    prefix: str  # of the names that the code defines
    state: str  # the class of `call`: a subclass of `Stack`, from support.pxi
    parameters: tuple[Type, ...]  # of the goal
    constants: str  # gives the tuple that the code's companion has made
    # The class that the code derives from `state`. It needs one for a frame or for recursion.
    subclass: str | None = None
    namespace: str = "None"  # gives the globals of snippets, a dict
    attributes: Mapping[str, Type] = field(default_factory=dict)  # by their text, as `call.end`
    intrinsics: Mapping[str, Intrinsic] = field(default_factory=dict)  # by the text of the callable
    # A promise about what some fields of the frame hold, even where Python code computes that.
    fields: Mapping[str, Type] = field(default_factory=dict)
    in_bounds: bool = False  # a promise about every index into a constant table of integers
