"""The disk cache of `lrmix.load`: for each grammar and options, the module and its byte code.

Nothing in it depends on the time of a file or on where the project stands: paths are kept relative
to the grammar. So a cache that is filled while an image is built serves the running container.
"""

import marshal
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import CodeType
from typing import NamedTuple

from lrmix.fingerprints import digest, file_digest, installation, package_digest
from lrmix.imports import import_whole
from lrmix.options import Options
from lrmix.output import write_atomically

KEPT_ENTRIES = 1024  # beyond these, the oldest are deleted
_ENTRY = re.compile(r"lrmix_[0-9a-f]{32}\.bin")
_DIGEST_SIZE = len(digest(b""))

CacheOption = bool | str | os.PathLike[str]


class CacheEntry(NamedTuple):
    code: CodeType
    notices: list[tuple[str, str]]  # a file, and what follows its name in the message
    # The other files that the build asked for, with their digests; None for one that was missing.
    dependencies: list[tuple[str, bytes | None]]
    extension: str = ""  # the name of a native module's compiled part
    flags: str = ""  # the CFLAGS that it was compiled with


def cache_directory(option: CacheOption) -> Path | None:
    """None if there is to be no cache, or no home directory to keep it in."""
    chosen = os.environ.get("LRMIX_CACHE_DIR") if option is True else option
    if option is True and not chosen:
        try:
            chosen = import_whole("platformdirs").user_cache_dir("lrmix", appauthor=False)
        except (OSError, RuntimeError):
            return None
    if not chosen:
        return None
    expanded = os.path.expanduser(chosen)
    return None if expanded.startswith("~") else Path(expanded).absolute()


def relative(path: str, grammar: str) -> str:
    try:
        return os.path.relpath(os.path.abspath(path), os.path.dirname(os.path.abspath(grammar)))
    except ValueError:  # it is on another drive
        return os.path.abspath(path)


def beside(grammar: str, path: str) -> str:
    """The inverse of `relative`."""
    if path == os.path.basename(grammar):
        return grammar
    return os.path.normpath(os.path.join(os.path.dirname(grammar), path))


def entry_name(grammar: str, content: bytes, options: Options, libraries: Iterable[str]) -> str:
    """A digest of all that the module depends on, except for the entry's `dependencies`."""
    search = tuple(relative(p, grammar) for p in options.lark.import_paths if isinstance(p, str))
    style = relative(options.style, grammar) if options.style.endswith(".py") else options.style
    options = replace(options, style=style, lark=replace(options.lark, import_paths=search))
    tools = installation(), *map(package_digest, libraries)
    facts = tools, os.path.basename(grammar), digest(content), options
    return "lrmix_" + digest(ascii(facts).encode()).hex()[:32]


def read_entry(module: Path, grammar: str) -> CacheEntry | None:
    """None if the entry is missing, damaged or out of date."""
    try:
        data = module.with_suffix(".bin").read_bytes()
    except OSError:
        return None
    if digest(payload := data[_DIGEST_SIZE:]) != data[:_DIGEST_SIZE]:
        return None
    source, fields = marshal.loads(payload)
    entry = CacheEntry(*fields)
    # Without CFLAGS any will do: the container that runs a cache seldom has the build's variables.
    if entry.extension and os.environ.get("CFLAGS", entry.flags) != entry.flags:
        return None
    files = [(beside(grammar, file), then) for file, then in entry.dependencies]
    files.append((str(module), source))
    return entry if all(file_digest(file) == then for file, then in files) else None


def write_entry(module: Path, source: str, entry: CacheEntry) -> bool:
    """Return whether that worked: a cache that cannot be written is no reason to fail."""
    try:
        module.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(module, source)
        payload = marshal.dumps((digest(source.encode()), tuple(entry)))
        write_atomically(module.with_suffix(".bin"), digest(payload) + payload)
    except OSError:
        return False
    with suppress(OSError):  # another process may be pruning too
        entries = [file for file in module.parent.iterdir() if _ENTRY.fullmatch(file.name)]
        for old in sorted(entries, key=os.path.getmtime)[:-KEPT_ENTRIES]:
            old.unlink()
            old.with_suffix(".py").unlink()
    return True
