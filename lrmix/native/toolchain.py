"""Runs Cython and the C compiler that built this Python, or the one that `CC` names."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

from lrmix.errors import Failure
from lrmix.progress import Phases

# `CFLAGS` comes after these. Debugging information would double the time that a large parser takes.
_FLAGS = ("-O2", "-g0", "-w", "-fwrapv", "-fno-strict-aliasing", "-DNDEBUG")
_SHOWN_LINES = 20


class CythonFailure(Failure):
    """Cython has not accepted the source."""


def _setting(name: str) -> list[str]:
    return shlex.split(sysconfig.get_config_var(name) or "")


def _include_directories() -> list[str]:
    return list(dict.fromkeys(map(sysconfig.get_path, ("include", "platinclude"))))


def compiler_command() -> list[str]:
    """It compiles and links in one go, given a source and an output."""
    usual, linker = _setting("CC"), _setting("LDSHARED")
    compiler = shlex.split(os.environ.get("CC", ""))
    if not compiler and usual:
        compiler = usual if shutil.which(usual[0]) else ["cc"]
    linking = linker[len(usual) :] if linker[: len(usual)] == usual else linker[1:]
    includes = [f"-I{directory}" for directory in _include_directories()]
    chosen = shlex.split(os.environ.get("CFLAGS", ""))
    return [*compiler, *_setting("CCSHARED"), *_FLAGS, *chosen, *includes, *linking]


def require_tools() -> None:
    """Raise `Failure`, with what to install, before any time goes into the grammar."""
    problem = None
    if sys.implementation.name != "cpython":
        problem = "CPython"
    elif find_spec("Cython") is None:
        problem = "Cython: pip install Cython"
    elif not _setting("LDSHARED"):
        problem = "setuptools on this platform: write the source with `-o NAME.pyx`, and build that"
    elif not shutil.which(compiler := compiler_command()[0]):
        problem = (
            f"a C compiler, and there is no {compiler}: install gcc or clang "
            "(apt install gcc, dnf install gcc, xcode-select --install), or set CC"
        )
    elif not any(Path(directory, "Python.h").exists() for directory in _include_directories()):
        problem = "Python's header files: apt install python3-dev, or dnf install python3-devel"
    if problem:
        raise Failure(f"lrmix: a native parser needs {problem}")


def compile_extension(source: str, name: str, phases: Phases) -> bytes:
    """The extension module `name`, as the content of its file."""
    with tempfile.TemporaryDirectory(prefix="lrmix-") as directory:
        Path(directory, f"{name}.pyx").write_text(source, encoding="utf-8")
        # `-P` keeps a parser called `re`, say, off Cython's own path.
        cython = [sys.executable, "-P", "-m", "cython", f"{name}.pyx", "-o", "module.c"]
        with phases("compiling with Cython"):
            _run(cython, directory, CythonFailure, "Cython")
        with phases("compiling the C code"):
            command = [*compiler_command(), "module.c", "-o", "module.out"]
            _run(command, directory, Failure, "the C compiler")
        return Path(directory, "module.out").read_bytes()


def _run(command: list[str], directory: str, failure: type[Failure], tool: str) -> None:
    done = subprocess.run(
        command,
        cwd=directory,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    if done.returncode:
        said = " | ".join(filter(None, map(str.strip, done.stdout.splitlines()[-_SHOWN_LINES:])))
        raise failure(f"lrmix: {tool} failed with status {done.returncode}: {said}")
