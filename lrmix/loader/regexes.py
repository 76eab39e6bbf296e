"""Compiles regexes by way of a journal: for a short run, that is most of a lexer's work."""

import _sre  # type: ignore[import-not-found]
import re
import sys
from functools import lru_cache
from types import FunctionType, SimpleNamespace
from typing import Any

from lrmix.imports import import_whole
from lrmix.loader.cache import name_for
from lrmix.loader.journal import Journal, journal


class StoredRegexes:
    """Stands for the module `re` or `regex`, as far as `compile`, `match` and `error` go."""

    def __init__(self, module: Any, results: Journal) -> None:
        self.module, self.results, self.error = module, results, module.error
        self.compiled: dict[tuple[Any, int], Any] = {}

    def compile(self, source: Any, flags: int = 0) -> Any:
        if (pattern := self.compiled.get((source, flags))) is None:
            key = str(source) if isinstance(source, str) else source, int(flags)
            stored = self.results.result(key, lambda: self._translated(*key))
            is_re = self.module is re
            pattern = _sre.compile(*stored) if is_re else import_whole("pickle").loads(stored)
            self.compiled[source, flags] = pattern
        return pattern

    def match(self, source: Any, text: Any, flags: int = 0) -> Any:
        return self.compile(source, flags).match(text)

    def _translated(self, source: Any, flags: int) -> Any:
        """Return a regex as plain data. A pickle of `re` has only its source, unlike `regex`'s."""
        if self.module is not re:
            return import_whole("pickle").dumps(self.module.compile(source, flags))
        compiler = vars(sys.modules["re._compiler"])
        recording = compiler | {"_sre": SimpleNamespace(compile=lambda *arguments: arguments)}
        _, flags, code, *groups = FunctionType(compiler["compile"].__code__, recording)(
            source, flags
        )
        return source, int(flags), [*map(int, code)], *groups


def stored_regexes(module: Any, name: str) -> Any:
    """Return what stands for `module` in the parser `name`. That is itself, if it is patched."""
    home = getattr(module.compile, "__globals__", {}).get("__name__", "")
    is_known = home == "re" if module is re else home.startswith("regex.")
    if not is_known or sys.implementation.name != "cpython":
        return module
    # `regex` has a default dialect, which a program may change.
    dialect = [getattr(module, each, None) for each in ("__version__", "DEFAULT_VERSION")]
    return _shared(module, journal(name_for(name, sys.version, home, dialect)))


_shared = lru_cache(maxsize=64)(StoredRegexes)
