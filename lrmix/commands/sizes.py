"""Compare the sizes of a grammar's residual parsers, for each style and method."""

import argparse

from lrmix.commands import compare


def add_arguments(parser: argparse.ArgumentParser) -> None:
    compare.add_arguments(parser, timed=False)


run = compare.run
