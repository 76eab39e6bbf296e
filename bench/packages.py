"""Fetches other projects' packages for the benchmarks, into build/packages."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

FOLDER = Path(__file__).resolve().parent.parent / "build" / "packages"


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
