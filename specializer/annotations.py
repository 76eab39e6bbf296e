"""What a subject program may say to the specializer. Each annotation also has a plain meaning."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from specializer.snippet import Snippet

__all__ = [
    "Snippet",
    "ascribe",
    "collapse",
    "constant",
    "droppable",
    "dynamic",
    "effectful",
    "generalize",
    "inline",
    "lookup",
    "memoize",
    "named",
    "paste",
    "pure",
    "pure_package",
    "remark",
    "the_trick",
]

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

DECLARATION = "__specializer_declaration__"
INLINE = "__specializer_inline__"
NO_DEFAULT: Any = object()
PURE_PACKAGES: dict[str, bool] = {}
CONSTANTS: dict[int, object] = {}


def generalize(value: T) -> T:
    """Return `value`. The specializer forgets it: the result is dynamic."""
    return value


def collapse(closure: F) -> F:
    """Return `closure`. The specializer gets a static closure around a dynamic one.

    This is `eta(generalize(eta(closure)))`: the result can be kept in partially static data, but
    what it has captured no longer tells specializations apart.
    """
    return closure


def the_trick(value: object, candidates: Iterable[T]) -> T:
    """Return the candidate that equals `value`, or raise `ValueError`.

    With static candidates the result is static: the rest of the calling function is specialized
    once for each.
    """
    for candidate in candidates:
        if value == candidate:
            return candidate
    raise ValueError("the_trick: the value is none of the candidates")


def lookup(
    key: Any, table: Mapping[Any, T], default: T = NO_DEFAULT, among: Sequence[str] | None = None
) -> T:
    """Return `table.get(key, default)`: The Trick, with one branch for each distinct result.

    Leaving out `default` promises that the key is in the table, so the last case goes untested.
    `among` promises that the key is an index into it, and names the keys for residual comments.
    """
    return table[key] if default is NO_DEFAULT else table.get(key, default)


def paste(snippet: "Snippet", arguments: tuple[Any, ...]) -> Any:
    """Run `snippet` on `arguments`. The specializer copies it into the residual program."""
    return snippet.function(*arguments)


def _declare(function: F, declaration: str) -> F:
    setattr(function, DECLARATION, declaration)
    return function


def pure(function: F) -> F:
    """Declare a primitive without effects: run early on static arguments, dropped if unused."""
    return _declare(function, "pure")


def pure_package(name: str, but: Iterable[str] = ()) -> None:
    """Declare the module or package `name` free of effects, apart from the submodules in `but`.

    Its functions and methods run early on static arguments, and are specialized on others. Its
    objects count as constants. Nothing in it may depend on the identity of a tuple or closure.
    """
    PURE_PACKAGES[name] = True
    PURE_PACKAGES.update({f"{name}.{submodule}": False for submodule in but})


def constant(value: T) -> T:
    """Return `value`, with the promise that neither it nor anything in it changes from now on."""
    CONSTANTS[id(value)] = value
    return value


def effectful(function: F) -> F:
    """Declare a primitive with effects: every call stays in the residual program, in order."""
    return _declare(function, "effectful")


def dynamic(function: F) -> F:
    """Declare a primitive without effects that never runs during specialization."""
    return _declare(function, "dynamic")


@effectful
def ascribe(value: T, type: object) -> T:
    """Return `value`. In residual code it has the static `type`: a class, or a type's text.

    The result is dynamic. A program that uses this gets annotations throughout: the types of its
    functions and closures are inferred, and a type checker can then test what was ascribed.
    """
    return value


def memoize(function: F) -> F:
    """Declare a memoization point: one residual function for each set of static arguments."""
    return _declare(function, "memoize")


def inline(function: F) -> F:
    """Declare that a function's dynamic tests stay in its caller, which goes on after each return.

    So it gets no residual function of its own, and its result can be static.
    """
    setattr(function, INLINE, True)
    return function


@effectful
def remark(text: str) -> None:
    """Do nothing. The static `text` becomes a comment at this place in the residual code."""


@dynamic
def named(value: T, name: str) -> T:
    """Return `value`. The result is dynamic, and its residual variable gets the static `name`."""
    return value


@dynamic
def droppable(value: T) -> T:
    """Return `value`, with a promise about the operation that gave it, such as `pair[1]`.

    That has no effect and cannot fail, so it goes if nothing reads the result.
    """
    return value


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name != "Snippet":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from specializer.snippet import Snippet

        return Snippet
