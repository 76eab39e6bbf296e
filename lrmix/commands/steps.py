"""Derive a grammar's parser step by step, as sections 3 and 4 of the paper do."""

import argparse
import json
import os
import sys
from contextlib import redirect_stdout

from lrmix.building.progress import Phases
from lrmix.commands.arguments import add_grammar_options, print_notices
from lrmix.commands.inputs import add_input_options, grammar_options, read_input, tokens_for
from lrmix.errors import UsageError
from lrmix.readers.formats import GRAMMAR_HELP, read_grammar

MOST_STATES = 1500


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("grammar", metavar="GRAMMAR", help=GRAMMAR_HELP)
    add("--input", metavar="FILE", help="time each step's parser on this file")
    add_input_options(parser)
    add(
        "--step",
        dest="steps",
        action="append",
        default=[],
        metavar="STEP",
        help="show only this step, by its name or number; may be repeated",
    )
    add("--whole", action="store_true", help="show each residual parser in full")
    add("--json", action="store_true", help="print the same as JSON")
    add_grammar_options(parser, default_method="lr, or lalr for a large grammar")
    parser.set_defaults(max_states=MOST_STATES)


def run(args: argparse.Namespace) -> int:
    """Take the steps that are asked for, and those with which they are compared."""
    from lrmix.derivation.report import document, text
    from lrmix.derivation.script import STEPS, named_steps
    from lrmix.derivation.subject import StepGrammar
    from lrmix.derivation.walk import take_step, time_steps

    shown = named_steps(args.steps)
    for flag in ("tokens", "keep_crlf", "param"):
        if getattr(args, flag) and args.input is None:
            raise UsageError(f"--{flag.replace('_', '-')} needs an --input")
    options = grammar_options(args.grammar, args)
    print_notices((file := read_grammar(args.grammar, options)).notices)
    phases = Phases(show=True, even_in_logs=True)
    with phases("building the automaton"):
        subject = StepGrammar(args.grammar, file, options)
    tokens = None
    if args.input is not None:
        content = read_input(args.input, args)[0]
        # What the grammar's code prints is no part of the report.
        with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
            lexed = tokens_for([args.grammar], content, args)
            given = content if lexed is None else lexed
            tokens = subject.tokens_of(args.input, given, dict(args.param))
    needed = [step for step in STEPS if step in shown or any(step in s.earlier() for s in shown)]
    outcomes = {}
    with phases("specializing"):
        for done, step in enumerate(needed):
            phases.count(done, f"of {len(needed)} steps done")
            outcomes[step] = take_step(step, subject, runnable=tokens is not None)
    if tokens is not None:
        time_steps([*outcomes.values()], subject, tokens, phases)
    found = document(subject, outcomes, shown, None if tokens is None else len(tokens))
    sys.stdout.write(json.dumps(found, indent=2) + "\n" if args.json else text(found, args.whole))
    return 0
