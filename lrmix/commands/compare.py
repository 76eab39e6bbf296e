"""Compare a grammar's residual parsers in size, conflicts, time to generate and time to parse."""

import argparse
import json
import os
from contextlib import redirect_stdout
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

from general_parsers.theory.methods import METHODS
from lrmix.building.progress import Phases
from lrmix.commands.arguments import (
    add_grammar_options,
    add_pass_options,
    options_from,
    print_notices,
)
from lrmix.commands.inputs import add_input_options, grammar_options, read_input, tokens_for
from lrmix.commands.reporting import add_report_options, check_report_options, deliver, report_text
from lrmix.errors import UsageError
from lrmix.imports import import_whole
from lrmix.readers.formats import GRAMMAR_HELP, read_grammar
from lrmix.styles import FIGURES, STYLES, find_style

if TYPE_CHECKING:  # The other commands need not load the specializer.
    from lrmix.comparison.contenders import Contender


def add_arguments(parser: argparse.ArgumentParser, timed: bool = True) -> None:
    """Add the options of `compare`, or without `timed` those of `sizes`."""
    add = parser.add_argument
    add("grammars", nargs="+", metavar="GRAMMAR", help=GRAMMAR_HELP)
    repeat = "may be repeated (default: all)"
    add(
        "--style",
        dest="styles",
        action="append",
        metavar="STYLE",
        help=f"a name or a .py file; {repeat}",
    )
    add("--method", dest="methods", action="append", choices=METHODS, help=repeat)
    add_pass_options(parser, repeated=True)
    add("--by-state", action="store_true", help="also show which states have the most code")
    parser.set_defaults(timed=timed, inputs=[])
    if timed:
        add(
            "--input",
            dest="inputs",
            action="append",
            metavar="FILE",
            help="time each parser on this file; may be repeated",
        )
        add_input_options(parser)
        add("--first", action="store_true", help="take the first parse of an ambiguous input")
        add("--quick", action="store_true", help="fewer and shorter timings")
    add_report_options(parser)
    add_grammar_options(parser, repeated=True)


def run(args: argparse.Namespace) -> int:
    """Build, try and time the parsers, and print the report. Return 1 if one is at fault."""
    from lrmix.comparison.report import Report
    from lrmix.comparison.trials import Input, run_trials
    from lrmix.reproduction.timing import QUICK, THOROUGH

    check_usage(args)
    texts = [(name, read_input(name, args)[0]) for name in args.inputs]
    lexed = [(name, text, tokens_for(args.grammars, text, args)) for name, text in texts]
    inputs = [Input(name, text if tokens is None else tokens) for name, text, tokens in lexed]
    effort = None if not args.timed else QUICK if args.quick else THOROUGH
    phases = Phases(show=True, even_in_logs=args.timed)
    # What a grammar's code prints is no part of the report.
    with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
        contenders = build_all(args, phases)
        if effort and inputs:
            run_trials(contenders, inputs, dict(args.param), args.first, effort, phases)
    report = Report(contenders, args.inputs, effort, args.by_state)
    objects, text = report.objects(), report_text(report.tables(args.format != "csv"), args)
    deliver(json.dumps(objects, indent=2) + "\n" if args.format == "json" else text, args)
    print_notices(report.warnings())
    built = {contender.grammar for contender in contenders if contender.figures}
    return int(built != set(args.grammars) or any("rejections" in each for each in objects))


def check_usage(args: argparse.Namespace) -> None:
    """Refuse what is wrong for all combinations, before anything is built."""
    given = [*args.grammars, *(args.styles or ()), *args.inputs]
    if args.output != "-" and os.path.realpath(args.output) in map(os.path.realpath, given):
        raise UsageError(f"{args.output} is an input: choose another name for the output")
    if args.timed and not args.inputs:
        for flag in ("tokens", "keep_crlf", "param", "first", "quick"):
            if getattr(args, flag):
                raise UsageError(f"--{flag.replace('_', '-')} needs an --input")
    check_report_options(args)
    try:
        import_whole("specializer.passes.postprocessor").left_out("all", args.without or ())
    except ValueError as error:
        raise UsageError(str(error)) from None


def build_all(args: argparse.Namespace, phases: Phases) -> "list[Contender]":
    """Return a contender for each combination of the options, built or with the reason why not."""
    from lrmix.comparison.contenders import Workshop

    styles = args.styles or [name for name in STYLES if name not in FIGURES]
    kinds = [
        (style, method)
        for style in styles
        for possible in [find_style(style).plan.methods or METHODS]
        for method in args.methods or possible
    ]
    sources = []
    for grammar in args.grammars:
        options = grammar_options(grammar, args) if args.inputs else options_from(args)
        sources.append((grammar, file := read_grammar(grammar, options), options))
        print_notices(file.notices)
    wanted = [*product(sources, kinds, args.ks or [1], args.pass_sets or ["all"])]
    workshop = Workshop(args.timed, args.by_state, runnable=bool(args.inputs))
    contenders: list[Contender] = []
    with phases("building"):
        for (grammar, file, common), (style, method), k, passes in wanted:
            phases.count(len(contenders), f"of {len(wanted)} parsers done")
            options = replace(common, style=style, method=method, k=k, passes=passes)
            contenders.append(workshop.contender(grammar, file, options))
    return contenders
