"""Unpacks what each release stored."""

import zipfile
from pathlib import Path
from shutil import copytree

import pytest

STORED = Path(__file__).parent / "stored"
ARCHIVES = {"4054e8a": "format-1.zip", "2697278": "2697278.zip"}


@pytest.fixture(params=ARCHIVES)
def stored(request, tmp_path):
    folder = copytree(STORED, tmp_path / "stored")
    with zipfile.ZipFile(folder / ARCHIVES[request.param]) as archive:
        archive.extractall(folder)
    return folder
