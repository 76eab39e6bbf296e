"""Keeps compiled extensions in the cache, and imports them.

A file's name has a digest of its source and one of its content. So a parser is not compiled again
for a change that leaves its code the same, and a damaged file is never loaded.
"""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader
from importlib.util import module_from_spec, spec_from_loader
from os.path import getmtime
from pathlib import Path
from threading import Lock
from types import ModuleType

from lrmix.loader.cache import FILE_MODE, make_folder
from lrmix.output import write_atomically

BRIDGE = "__native__"  # the name by which the Python part of a module knows the compiled part
KEPT_EXTENSIONS = 64  # beyond these, the ones that were built or reused longest ago are deleted
SUFFIX = EXTENSION_SUFFIXES[0]
_PREFIX = "lrmix_native_"

# A process can import an extension once only; it then serves every load of its grammar.
_imported: dict[str, ModuleType] = {}
_importing = Lock()


def _renew_lock() -> None:
    """Make a new lock in a forked child, where no thread would release the old one."""
    global _importing
    _importing = Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:24]


def extension_name(source: str, flags: list[str]) -> str:
    """Return the name under which the extension for `source` is cached.

    It depends on no path and no compiler, so a cache serves wherever its Python does.
    """
    return _PREFIX + _digest(ascii((source, flags, SUFFIX)).encode())


def _file_name(name: str, content: bytes) -> str:
    return f"{name}.{_digest(content)}{SUFFIX}"


def has_extensions(directory: Path) -> bool:
    return any(directory.glob(f"{_PREFIX}*{SUFFIX}"))


def find_extension(name: str, directory: str | Path | None) -> ModuleType | None:
    """The extension, if this process has it or `directory` holds a sound copy."""
    for file in Path(directory).glob(f"{name}.*{SUFFIX}") if directory else ():
        with suppress(OSError, ImportError):
            if file.name == _file_name(name, file.read_bytes()):
                with suppress(OSError):
                    file.touch()
                return _import(name, file)
    return None if directory else _imported.get(name)


def obtain_extension(name: str, directory: Path | None, build: Callable[[], bytes]) -> ModuleType:
    """Return the imported extension, from `directory` or else from `build`.

    A cache that cannot be written, or from which no code may run, is no reason to fail.
    """
    if found := find_extension(name, directory):
        return found
    content = build()
    if directory is not None:
        with suppress(OSError, ImportError):
            make_folder(directory)
            write_atomically(file := directory / _file_name(name, content), content, FILE_MODE)
            module = _import(name, file)
            with suppress(OSError):  # another process may be pruning too
                for old in sorted(directory.glob(f"{_PREFIX}*"), key=getmtime)[:-KEPT_EXTENSIONS]:
                    old.unlink()
            return module
    with tempfile.TemporaryDirectory(prefix="lrmix-", ignore_cleanup_errors=True) as scratch:
        (file := Path(scratch, name + SUFFIX)).write_bytes(content)
        return _import(name, file)


def _import(name: str, file: Path) -> ModuleType:
    with _importing:
        if name not in _imported:
            loader = ExtensionFileLoader(name, str(file))
            spec = spec_from_loader(name, loader)
            assert spec is not None
            loader.exec_module(module := module_from_spec(spec))
            _imported[name] = module
        return _imported[name]


def attach(extension: ModuleType, module: ModuleType) -> None:
    vars(module)[BRIDGE] = extension.Compiled(vars(module))
