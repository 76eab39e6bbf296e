"""Report a grammar's size and explain its conflicts. Only a PLY module's code is run."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator

from general_parsers.lexing.lexicon import plan_lexicon
from general_parsers.theory.analysis import useful_rules
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.conflicts import count_conflicts, never_reduced
from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.notation import printable, show_rule
from general_parsers.theory.soundness import require_deterministic
from lrmix.building.progress import Phases
from lrmix.commands.arguments import add_grammar_options, options_from
from lrmix.errors import UsageError
from lrmix.explain.explanations import Explanation, explain_conflicts, list_conflicts
from lrmix.explain.render import conflict_data, conflict_lines, verdict_line
from lrmix.explain.states import dot_lines, report_lines
from lrmix.readers.formats import GRAMMAR_HELP, read_grammar
from lrmix.readers.result import GrammarFile, Notice, conflict_notices


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of `lrmix check`."""
    parser.add_argument("grammar", metavar="GRAMMAR", help=GRAMMAR_HELP)
    add_grammar_options(parser)
    output = parser.add_mutually_exclusive_group()
    output.add_argument(
        "--json", action="store_true", help="print the counts and conflicts as JSON"
    )
    output.add_argument("--report", action="store_true", help="also list the rules and the states")
    output.add_argument("--dot", action="store_true", help="print the automaton for Graphviz")
    parser.add_argument(
        "--lookaheads", action="store_true", help="a report with each item's lookaheads"
    )
    parser.add_argument(
        "--closure", action="store_true", help="a report with the items that closure adds"
    )
    parser.add_argument(
        "--examples",
        action=argparse.BooleanOptionalAction,
        help="search for examples, ambiguities and remedies (default: yes, except with --json)",
    )


def run(args: argparse.Namespace) -> int:
    """Print what the options ask for. The status is 1 if the grammar has an error."""
    if (args.lookaheads or args.closure) and (args.json or args.dot):
        raise UsageError("--lookaheads and --closure add to --report: leave out --json or --dot")
    options = options_from(args)
    phases = Phases(show=sys.stderr.isatty())
    file = read_grammar(args.grammar, options)
    plan_lexicon(file.grammar)  # refuses bad regular expressions
    with phases("building the automaton"):
        method = file.method_for(options)
        if own := file.own_automaton(method, options.k):
            automaton = own(file.grammar)
        else:
            automaton = build_automaton(
                file.grammar, method, options.k, options.max_states, phases.count
            )
        explanations = list_conflicts(automaton)
        warnings = [*file.notices, *_idle_rules(automaton)]
        errors = _errors(file, automaton)
    searched = not args.dot and (not args.json if args.examples is None else args.examples)
    if searched:
        explanations = explain_conflicts(automaton, phases)

    if args.json:
        data = {
            **_counts(automaton),
            "conflicts": [conflict_data(e, automaton, searched) for e in explanations],
            "warnings": list(map(str, warnings)),
            "errors": list(map(str, errors)),
        }
        print(json.dumps(data, indent=2))
    elif args.dot:
        _print(dot_lines(automaton))
    else:
        if args.report or args.lookaheads or args.closure:
            _print(report_lines(automaton, args.lookaheads, args.closure))
            print()
        _print(_explanation_lines(args.grammar, automaton, explanations))
    sys.stdout.flush()
    for notice in warnings + errors:
        print(printable(str(notice)), file=sys.stderr)
    return 1 if errors else 0


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def _counts(automaton: Automaton) -> dict[str, str | int]:
    grammar = automaton.grammar
    shift_reduce, reduce_reduce = count_conflicts(automaton)
    return {
        "method": automaton.method,
        "k": automaton.k,
        "rules": len(grammar.rules) - len(grammar.starts),
        "states": len(automaton.states),
        "shift_reduce": shift_reduce,
        "reduce_reduce": reduce_reduce,
    }


def _explanation_lines(
    path: str, automaton: Automaton, explanations: list[Explanation]
) -> Iterator[str]:
    for explanation in explanations:
        yield from conflict_lines(explanation, automaton.grammar)
        yield ""
    counts = _counts(automaton)
    found = "{shift_reduce} shift/reduce and {reduce_reduce} reduce/reduce conflicts"
    summary = "{rules} rules, {states} states, " + (found if explanations else "no conflicts")
    setting = f"{automaton.method.upper()}({automaton.k})"
    yield f"{printable(path)}: {setting}: {summary.format_map(counts)}"
    if verdict := verdict_line(explanations):
        yield f"{printable(path)}: {verdict}"


def _idle_rules(automaton: Automaton) -> Iterator[Notice]:
    useful = set(useful_rules(automaton.grammar))  # PLY keeps the others too
    for rule in filter(useful.__contains__, never_reduced(automaton)):
        shown = show_rule(automaton.grammar, rule)
        yield Notice(rule.position, f"conflicts keep `{shown}` from ever being reduced")


def _errors(file: GrammarFile, automaton: Automaton) -> list[Notice]:
    """As in Bison, conflicts are an error only in a file that says how many it expects."""
    errors = []
    if file.expect is not None or file.expect_rr is not None:
        errors += conflict_notices(file, automaton, "error")
    try:
        require_deterministic(automaton)
    except GrammarError as error:
        errors.append(Notice(error.position, error.message, ""))
    return errors
