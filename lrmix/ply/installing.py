"""Serves the imports of PLY, or of a package's own copy of it, with our modules."""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from lrmix.loader.cache import add_cache, warn

PACKAGE, MODULES = "lrmix.ply", ("lex", "yacc")


class PlyFinder:
    """A finder and loader for the packages in `names`, and for their `lex` and `yacc`.

    `ply` gets our very modules. A copy gets new ones, since each has its own default lexer.
    """

    def __init__(self) -> None:
        self.names: set[str] = set()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        package, _, last = name.rpartition(".")
        if name in self.names:
            # Where PLY is there, its `cpp` and `ctokens` stay in reach.
            spec, real = ModuleSpec(name, self, is_package=True), PathFinder.find_spec(name, path)  # type: ignore[arg-type]
            spec.submodule_search_locations = [*((real and real.submodule_search_locations) or ())]
            return spec
        if package not in self.names or last not in MODULES:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if name in self.names:
            vars(module).update(__version__="3.11", __all__=[*MODULES], install=install)
            for each in MODULES:
                __import__(f"{name}.{each}")
            return
        package, _, last = name.rpartition(".")
        ours = sys.modules[f"{PACKAGE}.{last}"]
        if package == "ply":
            sys.modules[name] = ours
        else:
            module.__file__ = ours.__file__
            exec(ours.__spec__.loader.get_code(ours.__name__), vars(module))  # type: ignore[union-attr]


_finder = PlyFinder()


def install(at: str = "ply", cache: str | os.PathLike[str] | None = None) -> None:
    """Make later imports of the package `at` get ours, whether or not PLY is installed.

    `cache` names a folder that `lrmix ship` has filled, as for `add_cache`.
    """
    if cache is not None:
        add_cache(cache)
    if _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)
    if at in _finder.names or at == PACKAGE:
        return
    _finder.names.add(at)
    names = at, *(f"{at}.{each}" for each in MODULES)
    if any([sys.modules.pop(name, None) for name in names][1:]):
        message = "lrmix.ply.install() comes too late for what has imported %s: call it before that"
        warn(message, at)
