"""Fetches other projects' packages into build/packages, and runs code in them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "build" / "packages"


class Suite(NamedTuple):
    name: str
    requirement: str  # name==version
    arguments: tuple[str, ...]  # for pytest, in the unpacked folder
    needs: tuple[str, ...] = ()  # other packages
    excused: tuple[tuple[str, str], ...] = ()  # a part of a test's name, and why it cannot pass


def unpacked(requirement: str, source: bool = False) -> Path:
    """The contents of the wheel, or of the source distribution, of `name==version`."""
    name = requirement.partition("==")[0]
    target = FOLDER / (requirement.replace("==", "-") + "-source" * source)
    if not target.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=FOLDER) as scratch:
            kind = f"--no-binary={name}" if source else "--only-binary=:all:"
            options = ["--quiet", "--no-deps", "--ignore-requires-python", kind, "-d", scratch]
            pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
            subprocess.run([*pip, "download", *options, requirement], check=True)
            (archive,) = Path(scratch).iterdir()
            shutil.unpack_archive(archive, top := Path(scratch, "top"), None if source else "zip")
            (next(top.iterdir()) if source else top).rename(target)
    return target


def run_python(project, code, settings=None):
    """Run `code` in the folder of the project, if there is one, and return the output."""
    root, paths = ROOT, [ROOT]
    if project is not None:
        root = unpacked(project.requirement, source=True)
        paths = [root, root / "src", installed(project.needs), ROOT]
    paths += filter(None, [os.environ.get("PYTHONPATH")])
    usual = {"PYTHONHASHSEED": "0", "MAPPYFILE_USE_CYTHON": "false", "PYTHONDONTWRITEBYTECODE": ""}
    changes = usual | {"PYTHONPATH": os.pathsep.join(map(str, paths))} | (settings or {})
    done = subprocess.run(
        [sys.executable, "-"],
        input=code.encode(),
        cwd=root,
        env=os.environ | changes,
        capture_output=True,
    )
    if done.returncode:
        raise SystemExit(f"{project and project.name}: {done.stderr.decode()}")
    return done.stdout.decode()


def installed(requirements):
    """Return a folder into which pip has installed these packages."""
    libraries = FOLDER / re.sub(r"\W+", "-", " ".join(("with", *requirements)))
    if requirements and not libraries.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=FOLDER) as scratch:
            pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "--quiet"]
            subprocess.run([*pip, "--target", f"{scratch}/new", *requirements], check=True)
            Path(scratch, "new").rename(libraries)
    return libraries
