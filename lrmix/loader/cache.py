"""The disk cache: its folders, and entries that are read back whole or not at all.

Nothing in it depends on the time of a file or on where the project stands. So a cache that is
filled while an image or a wheel is built serves whoever runs that.
"""

import marshal
import os
import re
import sys
from contextlib import suppress
from functools import partial
from typing import Any

from lrmix.imports import import_whole
from lrmix.loader.fingerprints import digest
from lrmix.output import write_atomically

KEPT_ENTRIES = 1024  # beyond these, the oldest are deleted
# Entries are code, so only their owner may change them.
FOLDER_MODE, FILE_MODE = 0o755, 0o644
_ENTRY = r"lrmix_[0-9a-f]{32}\.(?:bin|saved|journal)"
_DIGEST_SIZE = len(digest(b""))

CacheOption = bool | str | os.PathLike[str]

shipped: list[str] = []  # the folders that packages have brought along; they are only read
_reported: set[str | None] = set()


def cache_directory(option: CacheOption = True) -> str | None:
    """Return the folder to write to. It is None without a cache, or a home to keep it in."""
    chosen = (os.environ.get("LRMIX_CACHE_DIR") or _users_cache()) if option is True else option
    if not chosen:
        return None
    expanded = os.path.expanduser(chosen)
    return None if expanded.startswith("~") else os.path.abspath(expanded)


def _users_cache() -> str | None:
    if sys.platform == "linux":  # importing platformdirs would take longer than a warm start
        return os.path.join(os.environ.get("XDG_CACHE_HOME", "").strip() or "~/.cache", "lrmix")
    try:
        return str(import_whole("platformdirs").user_cache_dir("lrmix", appauthor=False))
    except (OSError, RuntimeError):
        return None


def folders_to_read(option: CacheOption = True) -> list[str]:
    own = cache_directory(option)
    return [*(shipped if option is True else ()), *([own] if own else ())]


def add_cache(folder: str | os.PathLike[str]) -> None:
    """Look for parsers in a folder that `lrmix ship` has filled. Nothing is written to it."""
    if (path := os.path.abspath(folder)) not in shipped:
        shipped.append(path)
        if not os.path.isdir(path):
            warn("lrmix: there is no cache %s; `lrmix ship` makes one", path)


def warn(message: str, *arguments: object) -> None:
    """Log a warning. Importing `logging` would be a good part of a start that has none."""
    import_whole("logging").getLogger("lrmix").warning(message, *arguments)


def name_for(*facts: object) -> str:
    """Return the name of the entry that depends on `facts`."""
    return "lrmix_" + digest(ascii(facts).encode()).hex()[:32]


def is_cached(name: str) -> bool:
    """Whether there is an entry of this name, which may yet prove to be out of date."""
    return any(os.path.exists(os.path.join(folder, f"{name}.bin")) for folder in folders_to_read())


def read_data(folder: str, name: str) -> Any:
    """Return what `write_data` was given, or None if the entry is missing or damaged."""
    try:
        with open(os.path.join(folder, f"{name}.bin"), "rb", buffering=0) as file:
            content = file.read()
    except OSError:
        return None
    payload = content[_DIGEST_SIZE:]
    return marshal.loads(payload) if digest(payload) == content[:_DIGEST_SIZE] else None


def write_data(folder: str | None, name: str, data: Any, source: str | None = None) -> bool:
    """Store plain data or code, and `source` in a .py file beside it. Return whether that worked.

    A cache that cannot be written is no reason to fail, but it draws one warning.
    """
    if folder is None:
        _report(None, "there is no home directory for the cache")
        return False
    payload = marshal.dumps(data)
    try:
        make_folder(folder)
        for suffix, content in ((".py", source), (".bin", digest(payload) + payload)):
            if content is not None:
                file = os.path.join(folder, name + suffix)
                write_atomically(file, content, FILE_MODE, durable=False)
    except OSError as error:
        _report(folder, f"cannot write the cache {folder}: {error.strerror}")
        return False
    with suppress(OSError):  # another process may be pruning too
        _prune(folder)
    return True


def append_to(folder: str | None, name: str, content: bytes) -> int | None:
    """Add to a file, and return its new size, or None if that fails.

    Appending is atomic, so processes need no lock.
    """
    if folder is None:
        return None
    try:
        if not os.path.isdir(folder):
            make_folder(folder)
        opener = partial(os.open, mode=FILE_MODE)
        with open(os.path.join(folder, name), "ab", 0, opener=opener) as file:
            file.write(content)
            return file.tell()
    except OSError:
        return None


def make_folder(folder: str | os.PathLike[str]) -> None:
    """Make a folder of the cache. `os.makedirs` would leave its parents to the umask."""
    if (parent := os.path.dirname(folder)) and not os.path.lexists(parent) and parent != folder:
        make_folder(parent)
    os.makedirs(folder, FOLDER_MODE, exist_ok=True)


def _prune(folder: str) -> None:
    if len(names := os.listdir(folder)) > KEPT_ENTRIES:
        entries = [
            os.path.join(folder, name) for name in filter(re.compile(_ENTRY).fullmatch, names)
        ]
        for old in sorted(entries, key=os.path.getmtime)[:-KEPT_ENTRIES]:
            os.unlink(old)
            if old.endswith(".bin"):
                with suppress(FileNotFoundError):
                    os.unlink(old.removesuffix(".bin") + ".py")


def _report(folder: str | None, trouble: str) -> None:
    if folder not in _reported:
        _reported.add(folder)
        warn(
            "lrmix: %s; each run does its work anew. Set LRMIX_CACHE_DIR to a writable folder.",
            trouble,
        )
