"""What the loaded program may do to the globals of one module, from inside it and from outside.

A neighbour is a module that imports it, shares one of its objects, or is running now.
"""

import builtins
import linecache
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import FrameType, FunctionType, ModuleType
from typing import Any

from specializer.effects import classes, library
from specializer.effects.changes import SUBCLASSING, Changes, changes_in
from specializer.frontend.sources import file_tree

Namespace = dict[str, Any]


@dataclass
class Prospects:
    own: Changes = field(default_factory=Changes)
    others: list[Changes] = field(default_factory=list)
    rebound: set[str] = field(default_factory=set)
    mutated: list[object] = field(default_factory=list)


def prospects_of(namespace: Namespace, file: str | None = None) -> Prospects:
    name = namespace.get("__name__", "")
    if classes.is_pure_package(name) or library.is_standard(name):
        return Prospects()
    running = _running()
    shared = {
        id(value): key for key, value in namespace.items() if _may_be_shared(value, namespace)
    }

    def changes(module: Namespace, file: str | None, helpers: set[str]) -> Changes:
        _, place, line = running.get(id(module), (module, None, None))
        file = file or place or _file_of(module)
        return changes_in(file_tree(file, module) if file else None, line, helpers)

    neighbours = [*_neighbours(namespace, shared, running)] if not _is_declared(name) else []
    helpers: set[str] = set()
    for other in neighbours:
        helpers |= {*_names_used(namespace, shared, other, changes(other, None, set()))}
    found = Prospects(own := changes(namespace, file, helpers))
    found.rebound = own.rebound_globals | own.assigned_attributes.intersection(namespace)
    if not own.used.isdisjoint(("builtins", ".builtins")):
        found.rebound |= own.assigned_attributes.intersection(vars(builtins))
    if not own.assigned_attributes.isdisjoint(("__defaults__", "__kwdefaults__", "__code__")):
        found.rebound |= {key for key in own.mutated if type(namespace.get(key)) is FunctionType}
    mutated, is_open = set(own.mutated), "globals" in own.mutated_results
    for other in neighbours:
        theirs = {id(value): key for key, value in other.items()}
        found.others.append(
            done := changes(other, None, {*_names_used(other, theirs, namespace, own)})
        )
        rebound = done.foreign_attributes.intersection(namespace)
        if rebound and not _has_module(other, namespace):
            # `vm.step = 1` in a script is no reason to leave our function `step` unspecialized.
            rebound = {key for key in rebound if not isinstance(namespace[key], library.NAMED)}
        found.rebound |= rebound
        mutated |= done.mutated_attributes
        mutated |= {shared.get(id(other.get(key)), "") for key in done.mutated}
        is_open |= any(_is_module(other.get(key), namespace) for key in done.mutated_wholly)
    if is_open:
        found.rebound |= {
            k for k, value in namespace.items() if not isinstance(value, library.NAMED)
        }
    found.mutated = [namespace[key] for key in mutated if key in namespace]
    return found


def _is_declared(name: str) -> bool:
    """Whether it is in a package that says for itself what is pure."""
    return name.partition(".")[0] in ("specializer", *classes.declared_packages())


def _is_module(value: object, namespace: Namespace) -> bool:
    return type(value) is ModuleType and vars(value) is namespace


def _has_module(user: Namespace, namespace: Namespace) -> bool:
    """Whether the code of `user` holds the module of `namespace`, or names it."""
    scopes = [user, *(frame.f_locals for frame in _frames() if frame.f_globals is user)]
    stem = re.escape(str(namespace.get("__name__", "")).rpartition(".")[2])
    names_it = re.compile(rf"\bimport\b.*\b{stem}\b|\b{stem}[.'\"]|\.modules\b").search
    if any(_is_module(value, namespace) for scope in scopes for value in [*scope.values()]):
        return True
    return any(map(names_it, linecache.getlines(_file_of(user) or "")))


def _may_be_shared(value: object, namespace: Namespace) -> bool:
    if type(value) is FunctionType:
        return value.__globals__ is namespace
    cls = value if isinstance(value, type) else type(value)
    is_own = classes.own_bases(cls) and not classes.is_declared_pure(cls)
    is_data = cls in library.CONTAINERS or cls is defaultdict or (type(value) is tuple and value)
    return bool(is_own or (is_data and value is not cls and value is not vars(builtins)))


def _running() -> dict[int, tuple[Namespace, str | None, int | None]]:
    """The modules with code on a stack; with the file and line, if that is their top level."""
    found: dict[int, tuple[Namespace, str | None, int | None]] = {}
    for frame in _frames():
        module, code = frame.f_globals, frame.f_code
        if code.co_name == "<module>":
            found[id(module)] = module, code.co_filename, frame.f_lineno
        found.setdefault(id(module), (module, None, None))
    return found


def _frames() -> Iterator[FrameType]:
    frame: FrameType | None
    for frame in sys._current_frames().values():
        while frame is not None:
            yield frame
            frame = frame.f_back


def _file_of(module: Namespace) -> str | None:
    own = (f for f in module.values() if type(f) is FunctionType and f.__globals__ is module)
    file = module.get("__file__") or next((f.__code__.co_filename for f in own), None)
    return file if isinstance(file, str) else None


def _neighbours(
    namespace: Namespace,
    shared: dict[int, str],
    running: dict[int, tuple[Namespace, str | None, int | None]],
) -> Iterator[Namespace]:
    name = str(namespace.get("__name__", ""))
    package, stem = name.partition(".")[0], name.rpartition(".")[2]
    imports = re.compile(rf"(?=.*import).*\b{re.escape(stem)}\b").match
    loaded = (vars(module) for module in list(sys.modules.values()) if type(module) is ModuleType)
    modules = {id(module): module for module in (*loaded, *(m for m, _, _ in running.values()))}
    for key, module in modules.items():
        home = str(module.get("__name__", ""))
        if module is namespace or library.is_standard(home) or _is_declared(home):
            continue
        if "specialize_with" in module:  # a generating extension
            continue
        values = list(module.values())
        file = _file_of(module) or ""
        if "-packages" in file and home.partition(".")[0] != package:
            # An installed library knows nothing of the subject. It may own what that imports.
            is_near = any(isinstance(v, library.CONTAINERS) for v in values if id(v) in shared)
        else:
            is_near = (
                key in running
                or any(id(value) in shared or _is_module(value, namespace) for value in values)
                or any(stem in line and imports(line) for line in linecache.getlines(file))
            )
        if is_near:
            yield module


def _names_used(
    namespace: Namespace, names: dict[int, str], user: Namespace, changes: Changes
) -> Iterator[str]:
    """The functions of `namespace` that the code of `user` may call. `names` has their names."""
    for used in changes.used:
        holder, dot, attribute = used.partition(".")
        if used == SUBCLASSING:
            yield used
        elif not dot and id(user.get(used)) in names:
            yield names[id(user.get(used))]
        elif attribute in namespace and (not holder or _is_module(user.get(holder), namespace)):
            yield attribute
