"""The whole way: analyse a function, write its generating extension, run that, tidy the result."""

import linecache
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from hashlib import sha256
from types import FunctionType
from typing import Any

from specializer.analysis.division import Division
from specializer.analysis.solver import analyse
from specializer.backend.module import Module, ModuleWriter
from specializer.core.copying import copy_program
from specializer.core.syntax import Program
from specializer.errors import SpecializationError
from specializer.frontend.definitions import Subject
from specializer.generating.cogen import generating_extension
from specializer.generating.engine import Specialized
from specializer.generating.termination import DEFAULT_LIMIT
from specializer.passes.postprocessor import Pass, postprocess
from specializer.passes.simplify import simplify_function
from specializer.typed.inference import adopt_ascriptions
from specializer.typed.module import TypedModuleWriter

Generate = Callable[[Mapping[str, Any], int], Specialized]


class Written:
    """A program as Python. Of the attributes, `source` and `function` are public."""

    _module: Module

    @property
    def imports(self) -> tuple[str, ...]:
        return self._module.imports

    @property
    def body(self) -> str:
        return self._module.body

    @property
    def code(self) -> str:
        """The body without the fixed support code, such as a trampoline."""
        return self._module.code

    @property
    def names(self) -> frozenset[str]:
        return self._module.names

    @property
    def unimportable(self) -> tuple[str, ...]:
        """Names in `source` for objects that no import can reach. `function` has them."""
        return self._module.unimportable

    @property
    def source(self) -> str:
        """A whole module."""
        notes = [f"# To be bound before this module runs: {name}" for name in self.unimportable]
        header = "\n".join([*self.imports, *notes])
        return f"{header}\n\n\n{self.body}" if header else self.body

    @cached_property
    def function(self) -> Callable[..., Any]:
        file = f"<residual {sha256(self.body.encode(errors='replace')).hexdigest()[:12]}>"
        linecache.cache[file] = (len(self.body), None, self.body.splitlines(True), file)
        namespace = {**self._module.bindings, "__name__": "residual"}
        exec(compile(self.body, file, "exec"), namespace)
        return namespace[self._module.goal]  # type: ignore[no-any-return]


class Residual(Written):
    """A specialized program. `function` takes the dynamic parameters, in their order."""

    def __init__(
        self,
        specialized: Specialized,
        name: str | None,
        reserved: Collection[str],
        provided: Collection[str],
        annotate: bool = False,
    ) -> None:
        self._writer = TypedModuleWriter if annotate else ModuleWriter
        self.program: Program = specialized.program
        self.static_failures = specialized.static_failures
        self.options = (name, specialized.modules, frozenset(reserved), tuple(provided))

    @cached_property
    def _module(self) -> Module:  # type: ignore[override]
        return self._writer(copy_program(self.program), *self.options).write()


class GeneratingExtension(Written):
    """A program that specializes one function. Its `function` is what `run_extension` takes."""

    def __init__(self, division: Division, static: Collection[str]) -> None:
        self.program = generating_extension(division, list(static))
        for function in self.program.functions:
            simplify_function(function)
        modules = [str(namespace.get("__name__")) for namespace in division.subject.namespaces]
        modules.append("specializer.annotations")
        self._module = ModuleWriter(self.program, modules=modules, is_extension=True).write()


def binding_times(function: Callable[..., Any], static: Mapping[str, Any]) -> Division:
    if not isinstance(function, FunctionType):
        raise SpecializationError(f"only a Python function can be specialized, not {function!r}")
    return analyse(Subject(function), static)


def cogen(function: Callable[..., Any], static: Mapping[str, Any]) -> GeneratingExtension:
    """The static values may be None: only functions in them shape the extension."""
    return GeneratingExtension(binding_times(function, static), static)


def run_extension(
    generate: Generate,
    static: Mapping[str, Any],
    *,
    name: str | None = None,
    reserved: Collection[str] = (),
    provided: Collection[str] = (),
    without: Collection[str] = (),
    limit: int = DEFAULT_LIMIT,
    after_each_pass: Pass | None = None,
    annotate: bool = False,
) -> Residual:
    specialized = generate(static, limit)
    annotate |= adopt_ascriptions(specialized.program)
    postprocess(specialized.program, without, after_each_pass)
    return Residual(specialized, name, reserved, provided, annotate)


def specialize(
    function: Callable[..., Any], static: Mapping[str, Any] | None = None, **options: Any
) -> Residual:
    """Specialize `function` to the values of some of its parameters, given by name.

    Public options: `without` names postprocessor passes to leave out; `limit` is the work after
    which a growing static argument counts as endless. See `run_extension` for the others.
    """
    static = static or {}
    return run_extension(cogen(function, static).function, static, **options)
