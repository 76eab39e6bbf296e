"""Reproduce the tables of Sperber and Thiemann (1995), and test the papers' claims."""

import argparse

from lrmix.building.progress import Phases
from lrmix.commands.reporting import add_report_options, check_report_options, deliver, report_text

HEADING = "# The papers' tables, reproduced\n\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    effort = parser.add_mutually_exclusive_group().add_argument
    effort("--quick", action="store_true", help="fewer and shorter timings: a minute or two")
    effort("--no-timing", action="store_true", help="sizes only")
    add_report_options(parser)


def run(args: argparse.Namespace) -> int:
    from lrmix.reproduction.experiments import measure
    from lrmix.reproduction.tables import tabulate
    from lrmix.reproduction.timing import QUICK, THOROUGH

    check_report_options(args)
    effort = None if args.no_timing else QUICK if args.quick else THOROUGH
    text = report_text(tabulate(measure(effort, Phases(show=True))), args)
    deliver(HEADING + text if args.format == "markdown" else text, args)
    return 0
