"""Compares `lrmix.ply` with PLY on random lexers, grammars and damaged texts, on both tiers.

    python -m checks.ply_random [--seeds N] [--first N]

Equal must be: the tables, each call of a function with the stacks that it sees, values and errors.
"""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

import ply.lex
import ply.yacc

from checks.oracles.ply_programs import observed, random_lexer, random_parser
from lrmix.ply import lex, yacc


def compared(make: Callable, seed: int, folder: Path, modes: tuple[str, ...]) -> tuple[bool, str]:
    """Return whether PLY accepts the program of this seed, and the first difference, if any."""
    source, texts = make(Random(seed))
    (file := folder / f"{make.__name__}_{seed}.py").write_text(source, "utf-8")
    try:
        theirs = observed(file, texts, ply.lex, ply.yacc)
    except (ValueError, TypeError):  # PLY fails on a state without rules, or with only `nonassoc`
        return False, ""
    for mode in modes:
        with patch.dict(os.environ, LRMIX_SPECIALIZE=mode):
            ours = observed(file, texts, lex, yacc)
        for expected, found in zip([*theirs, "the end"], [*ours, "the end"], strict=False):
            if expected != found:
                return True, f"{source}\nseed {seed}, {mode}\nPLY:   {expected}\nlrmix: {found}"
    return theirs != ["refused"], ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0)
    given, differing = parser.parse_args(), 0
    seeds = range(given.first, given.first + given.seeds)
    with TemporaryDirectory() as folder, patch.dict(os.environ, LRMIX_CACHE_DIR=folder):
        for make, modes in (random_lexer, ("never",)), (random_parser, ("never", "now")):
            results = [compared(make, seed, Path(folder), modes) for seed in seeds]
            differences = [text for _, text in results if text]
            differing += len(differences)
            print(*sorted(differences, key=len)[:2], sep="\n\n")
            sound = sum(is_sound for is_sound, _ in results)
            print(f"{make.__name__}: {sound} sound programs, {len(differences)} differences")
    return differing > 0


if __name__ == "__main__":
    sys.exit(main())
