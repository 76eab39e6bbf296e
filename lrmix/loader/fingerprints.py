"""Digests of files and packages. They go by content, so they survive a copy into an image."""

import os
import sys
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import MAGIC_NUMBER, find_spec

from lrmix.version import __version__

try:  # `hashlib` has the same function, but loads OpenSSL, which takes longer than our digests
    from _blake2 import blake2b
except ImportError:
    from hashlib import blake2b

PYTHON = sys.implementation.cache_tag, MAGIC_NUMBER
_SOURCES = (".py", ".pyc", ".pxi", ".h", ".lark")
_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))


def digest(content: bytes) -> bytes:
    return blake2b(content, digest_size=32).digest()


def file_digest(path: str | os.PathLike[str]) -> bytes | None:
    """Return the digest of a file, or None if there is no file to read."""
    try:
        with open(path, "rb", buffering=0) as file:
            return digest(file.read())
    except OSError:
        return None


@cache
def package_digest(name: str) -> bytes:
    """Return the digest of a package without importing it, whatever stands in `sys.modules`."""
    spec = PathFinder.find_spec(name) or find_spec(name)
    return folder_digest(os.path.dirname(spec.origin)) if spec and spec.origin else b""


@cache
def own_package_digest(name: str) -> bytes:
    """Return the digest of one of our folders, such as "general_parsers/theory"."""
    return folder_digest(os.path.join(_ROOT, name))


@cache
def installation() -> bytes:
    """Return the digest of all of lrmix, and of Python.

    Whoever edits a general parser should not get a stale module under the same version.
    """
    packages = [*map(own_package_digest, ("lrmix", "general_parsers", "specializer"))]
    return digest(ascii((__version__, PYTHON, packages)).encode())


def folder_digest(folder: str | os.PathLike[str]) -> bytes:
    """Return the digest of the sources in a folder and below it."""
    found = blake2b(digest_size=32)
    for directory, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("__"))
        for name in sorted(names):
            if name.endswith(_SOURCES):
                found.update(os.fsencode(name))
                # Every start reads some of these, and a file object would double the time.
                file = os.open(directory + os.sep + name, os.O_RDONLY | getattr(os, "O_BINARY", 0))
                try:
                    while content := os.read(file, 1 << 16):
                        found.update(content)
                finally:
                    os.close(file)
    return found.digest()
