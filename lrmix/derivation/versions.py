"""Makes a version of one of the paper's figures, by editing its text."""

import linecache
import sys
from functools import cache
from hashlib import sha256
from inspect import getsource
from types import ModuleType
from typing import NamedTuple

from specializer.annotations import pure_package

# What edits may use besides the names that the figure has. It goes last, to keep the line numbers.
_IMPORTS = """
from general_parsers.theory.item_sets import gotos, is_initial
from specializer.annotations import generalize
"""


class Replacement(NamedTuple):
    old: str  # it is replaced wherever it stands
    new: str


class Version(NamedTuple):
    figure: ModuleType
    edits: tuple[Replacement, ...] = ()

    @property
    def source(self) -> str:
        text = getsource(self.figure)
        for old, new in self.edits:
            if old not in text:
                raise LookupError(f"{self.figure.__name__} no longer has {old!r}")
            text = text.replace(old, new)
        return text


@cache
def module_of(version: Version) -> ModuleType:
    """Return the version as a module whose source the specializer can read."""
    text = version.source + _IMPORTS
    name = f"lrmix_step_{sha256(text.encode()).hexdigest()[:12]}"
    file = f"<{name}>"
    linecache.cache[file] = (len(text), None, text.splitlines(True), file)
    pure_package(name)  # as the figure's own package is
    sys.modules[name] = module = ModuleType(name)
    exec(compile(text, file, "exec"), vars(module))
    return module
