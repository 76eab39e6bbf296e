"""Unpacks what the release stored."""

import zipfile
from pathlib import Path
from shutil import copytree

import pytest

STORED = Path(__file__).parent / "stored"


@pytest.fixture
def stored(tmp_path):
    folder = copytree(STORED, tmp_path / "stored")
    with zipfile.ZipFile(folder / "format-1.zip") as archive:
        archive.extractall(folder)
    return folder
