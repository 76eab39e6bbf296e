"""Digests of files and packages. They go by content, so they survive a copy into an image."""

import os
import sys
from functools import cache
from hashlib import sha256
from importlib.machinery import PathFinder
from importlib.util import MAGIC_NUMBER, find_spec
from pathlib import Path

from lrmix.version import __version__

_SOURCES = (".py", ".pxi", ".h", ".lark")


def digest(content: bytes) -> bytes:
    return sha256(content).digest()


def file_digest(path: str | Path) -> bytes | None:
    """None if there is no file to read."""
    try:
        return digest(Path(path).read_bytes())
    except OSError:
        return None


@cache
def package_digest(name: str) -> bytes:
    """The package is not imported, and a stand-in for it in `sys.modules` is passed over."""
    spec = PathFinder.find_spec(name) or find_spec(name)
    return folder_digest(Path(spec.origin).parent) if spec and spec.origin else b""


@cache
def own_package_digest(name: str) -> bytes:
    return folder_digest(Path(__file__).parent.parent / name)


@cache
def installation() -> bytes:
    """Whoever edits a general parser should not get a stale module under the same version."""
    packages = [*map(own_package_digest, ("lrmix", "general_parsers", "specializer"))]
    python = sys.implementation.cache_tag, MAGIC_NUMBER
    return digest(ascii((__version__, python, packages)).encode())


def folder_digest(folder: Path) -> bytes:
    found = sha256()
    for directory, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("__"))
        for name in sorted(names):
            if name.endswith(_SOURCES):
                with open(os.path.join(directory, name), "rb", buffering=0) as file:
                    found.update(os.fsencode(name) + file.read())
    return found.digest()
