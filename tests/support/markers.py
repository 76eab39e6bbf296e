"""Skips the tests whose tools or data are missing."""

import shutil

import pytest

from checks.oracles.grammars import YACC_CORPUS

needs_bison = pytest.mark.skipif(
    not (shutil.which("bison") and shutil.which("cc")), reason="needs bison and a C compiler"
)
needs_flex = pytest.mark.skipif(
    not (shutil.which("flex") and shutil.which("cc")), reason="needs flex and a C compiler"
)
needs_corpus = pytest.mark.skipif(not YACC_CORPUS.is_dir(), reason="no corpus beside the project")
