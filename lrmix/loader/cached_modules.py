"""Residual modules in the cache, each with its byte code and with what it was made from."""

import os
from collections.abc import Callable
from types import CodeType, ModuleType
from typing import TYPE_CHECKING, NamedTuple

from lrmix.imports import import_whole
from lrmix.loader.cache import CacheOption, folders_to_read, read_data, write_data
from lrmix.loader.fingerprints import digest, file_digest, installation

if TYPE_CHECKING:
    from lrmix.loader.instances import ParserModule

Report = Callable[[list[str]], object]  # takes the notices about a grammar


class CacheEntry(NamedTuple):
    """A module's code. Paths in it are relative to the grammar."""

    code: CodeType
    notices: list[tuple[str, str]]  # a file, and what follows its name in the message
    # The other files that the build asked for, with their digests; None for one that was missing.
    dependencies: list[tuple[str, bytes | None]]
    extension: str = ""  # the name of a native module's compiled part
    flags: str = ""  # the CFLAGS that it was compiled with

    def module(
        self, name: str, grammar: str, file: str | None, native: ModuleType | None, report: Report
    ) -> "ParserModule":
        """Report the notices, and return a new instance. `file` has its source."""
        report([beside(grammar, where) + message for where, message in self.notices])
        instances = import_whole("lrmix.loader.instances")
        made: ParserModule = instances.instantiate(
            self.code, instances.Origin(name, grammar, file), native
        )
        return made


def relative(path: str, grammar: str) -> str:
    """Return `path` as it is seen from the folder of `grammar`."""
    try:
        return os.path.relpath(os.path.abspath(path), os.path.dirname(os.path.abspath(grammar)))
    except ValueError:  # it is on another drive
        return os.path.abspath(path)


def beside(grammar: str, path: str) -> str:
    """The inverse of `relative`."""
    if path == os.path.basename(grammar):
        return grammar
    return os.path.normpath(os.path.join(os.path.dirname(grammar), path))


def find_module(
    name: str, grammar: str, cache: CacheOption, report: Report
) -> "ParserModule | None":
    """Return a new instance of the module `name`, if the cache has one that is up to date."""
    for folder in folders_to_read(cache):
        if entry := read_entry(folder, name, grammar):
            extension = None
            if entry.extension:
                native = import_whole("lrmix.native.extension")
                if not (extension := native.find_extension(entry.extension, folder)):
                    continue
            return entry.module(name, grammar, source_file(folder, name), extension, report)
    return None


def source_file(folder: str, name: str) -> str:
    return os.path.join(folder, f"{name}.py")


def read_entry(folder: str, name: str, grammar: str) -> CacheEntry | None:
    """Return the entry, unless it is missing, damaged or out of date."""
    if (data := read_data(folder, name)) is None or data[0] != installation():
        return None
    _, source, fields = data
    entry = CacheEntry(*fields)
    # Without CFLAGS any will do: the container that runs a cache seldom has the build's variables.
    if entry.extension and os.environ.get("CFLAGS", entry.flags) != entry.flags:
        return None
    files = [(beside(grammar, file), then) for file, then in entry.dependencies]
    files.append((source_file(folder, name), source))
    return entry if all(file_digest(file) == then for file, then in files) else None


def write_entry(folder: str | None, name: str, source: str, entry: CacheEntry) -> bool:
    """Store a module, and return whether that worked."""
    return write_data(folder, name, (installation(), digest(source.encode()), tuple(entry)), source)
