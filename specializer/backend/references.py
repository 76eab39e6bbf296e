"""How a residual module reaches objects that it cannot spell out: imports and copied support."""

import ast
import builtins
import inspect
import sys
from collections.abc import Collection, Sequence
from functools import cache
from types import ModuleType
from typing import Any

from specializer import support
from specializer.backend.names import Names
from specializer.backend.output import Import
from specializer.core.operations import Frame


@cache
def _support_source() -> dict[str, str]:
    definitions = {}
    for node in ast.parse(inspect.getsource(support)).body:
        for inner in ast.walk(node):
            # Residual code is untyped, and should not have to import `typing`.
            for field in ("annotation", "returns"):
                if hasattr(inner, field):
                    setattr(inner, field, None)
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            definitions[node.name] = ast.unparse(node)
        elif isinstance(node, ast.Assign):
            definitions[ast.unparse(node.targets[0])] = ast.unparse(node)
    return definitions


class References:
    def __init__(
        self, names: Names, modules: Sequence[str], provided: Collection[str], copy_support: bool
    ) -> None:
        self._names = names
        self._provided = provided
        self._modules = [sys.modules[m] for m in (*modules, *provided) if m in sys.modules]
        self._copy_support = copy_support
        self._known: dict[int, str] = {}
        self._frames: dict[Frame, str] = {}
        self.imports: list[Import] = []
        self.copied: dict[str, ast.stmt] = {}  # support code and classes of frames, by name
        self.bindings: dict[str, Any] = {}  # what imports and `unimportable` names stand for
        self.unimportable: list[str] = []
        for module in provided:
            names.in_scope.update(vars(sys.modules[module]))

    def by_name(self, value: Any) -> str | None:
        """An expression for an object that some module holds under a name."""
        if id(value) not in self._known:
            found = self._locate(value)
            if found is None:
                return None
            self._known[id(value)] = self._refer(value, *found)
        return self._known[id(value)]

    def known_name(self, value: Any) -> str | None:
        return self._known.get(id(value))

    def external(self, value: Any) -> str:
        """A name that only this process can give a meaning."""
        if id(value) not in self._known:
            hint = getattr(value, "__name__", None) or type(value).__name__.lower()
            name = self._known[id(value)] = self._names.new_global(str(hint))
            self.bindings[name] = value
            self.unimportable.append(name)
        return self._known[id(value)]

    def frame_class(self, frame: Frame) -> str:
        if frame not in self._frames:
            hint = frame.name.title().replace("_", "") + "Frame"
            name = self._frames[frame] = self._names.new_global(hint)
            self.copied[name] = ast.parse(f"class {name}: __slots__ = {frame.fields!r}").body[0]
        return self._frames[frame]

    def _locate(self, value: Any) -> tuple[str, str] | None:
        """Return a module that has `value`, and its dotted name there: "" for the module itself."""
        if isinstance(value, ModuleType):
            is_importable = (
                sys.modules.get(value.__name__) is value and value.__name__ != "__main__"
            )
            return (value.__name__, "") if is_importable else None
        module, path = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
        module = getattr(getattr(value, "__objclass__", None), "__module__", module)
        if isinstance(module, str) and isinstance(path, str) and module != "__main__":
            for candidate in (module.lstrip("_"), module):
                found: Any = sys.modules.get(candidate)
                for part in path.split("."):
                    found = getattr(found, part, None)
                if found is value:
                    return candidate, path
        for home in (support, *self._modules):
            for name, member in vars(home).items():
                if member is value and home.__name__ != "__main__" and not name.startswith("__"):
                    return home.__name__, name
        return None

    def _refer(self, value: Any, module: str, path: str) -> str:
        first, dot, rest = path.partition(".")
        if module == "builtins" and first and not self._names.may_be_hidden(first):
            return path
        if module == support.__name__ and self._copy_support:
            return self._copy(first)
        holder = getattr(sys.modules[module], first) if first else value
        if module in self._provided and first:
            self.bindings[first] = holder
            return path
        if rest:
            return f"{self.by_name(holder)}.{rest}"
        name = self._names.new_global(first or module)
        self.imports.append(Import(module, first, name))
        self.bindings[name] = holder
        return name + dot + rest

    def _copy(self, original: str) -> str:
        name = self._known[id(getattr(support, original))] = self._names.new_global(original)
        tree = ast.parse(_support_source()[original])
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == original:
                node.name = name
            elif isinstance(node, ast.Name):
                home = support if node.id in _support_source() else builtins
                if hasattr(home, node.id):
                    node.id = self.by_name(getattr(home, node.id)) or node.id
        self.copied[name] = tree.body[0]
        return name
