"""Runs Cython, and then the platform's C compiler by way of setuptools."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

from lrmix.building.progress import Phases
from lrmix.errors import Failure

_SHOWN_LINES = 20
_BUILDER = Path(__file__).with_name("run_setuptools.py")


class CythonFailure(Failure):
    """Cython has not accepted the source."""


def _include_directories() -> list[str]:
    return list(dict.fromkeys(map(sysconfig.get_path, ("include", "platinclude"))))


def _compiler() -> list[str]:
    """`CC`, or else the one that built this Python. On Windows, setuptools finds its own."""
    if sys.platform == "win32":
        return []
    if chosen := shlex.split(os.environ.get("CC", "")):
        return chosen
    usual = shlex.split(sysconfig.get_config_var("CC") or "")
    return usual if usual and shutil.which(usual[0]) else ["cc"]


def chosen_flags() -> list[str]:
    """The flags that the user has chosen. They follow ours, and so prevail."""
    return shlex.split(os.environ.get("CFLAGS", ""), posix=sys.platform != "win32")


def require_tools() -> None:
    """Raise `Failure`, with what to install, if an extension cannot be built here."""
    problem, compiler = None, _compiler()
    missing = [package for package in ("Cython", "setuptools") if find_spec(package) is None]
    if sys.implementation.name != "cpython":
        problem = "CPython"
    elif missing:
        problem = f"{' and '.join(missing)}: pip install {' '.join(missing)}"
    elif compiler and not shutil.which(compiler[0]):
        problem = (
            f"a C compiler, and there is no {compiler[0]}: install gcc or clang "
            "(apt install gcc, dnf install gcc, xcode-select --install), or set CC"
        )
    elif not any(Path(directory, "Python.h").exists() for directory in _include_directories()):
        problem = "Python's header files: apt install python3-dev, or dnf install python3-devel"
    if problem:
        raise Failure(f"lrmix: a native parser needs {problem}")


def compile_extension(source: str, name: str, phases: Phases) -> bytes:
    """The extension module `name`, as the content of its file."""
    require_tools()
    with tempfile.TemporaryDirectory(prefix="lrmix-") as directory:
        Path(directory, f"{name}.pyx").write_text(source, encoding="utf-8")
        # `-P` keeps a parser called `re`, say, off Cython's own path.
        cython = [sys.executable, "-P", "-m", "cython", f"{name}.pyx", "-o", f"{name}.c"]
        with phases("compiling with Cython"):
            _run(cython, directory, CythonFailure, "Cython")
        with phases("compiling the C code"):
            command = [sys.executable, "-P", str(_BUILDER), name, *chosen_flags()]
            _run(command, directory, Failure, "the C compiler")
        return Path(directory, "module.out").read_bytes()


def _run(command: list[str], directory: str, failure: type[Failure], tool: str) -> None:
    compiler = _compiler()
    done = subprocess.run(
        command,
        env=os.environ | ({"CC": shlex.join(compiler)} if compiler else {}),
        cwd=directory,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    if done.returncode:
        said = " | ".join(filter(None, map(str.strip, done.stdout.splitlines()[-_SHOWN_LINES:])))
        raise failure(f"lrmix: {tool} failed with status {done.returncode}: {said}")
