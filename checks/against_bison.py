"""Compares residual parsers with Bison's own on generated sentences, valid and damaged.

State and conflict counts must agree, and so must every reduction and every reported error. Then
the grammar is given random actions, and the two must agree on the order of reads and actions, on
values, `$0` and locations, and on what `YYERROR` and the other macros do. The grammars are the
files given, or random ones with precedence and `error` rules.
"""

import argparse
import sys
from pathlib import Path
from time import process_time

from checks.oracles.bison import BisonCrashed, bison_counts, bison_traces
from checks.oracles.grammars import random_automata
from checks.oracles.instrumented import Instrumented, has_dead_end
from checks.oracles.tracing import TracingParser
from general_parsers.theory.conflicts import count_conflicts
from general_parsers.theory.methods import build_automaton
from lrmix.sentences import Sentences
from lrmix.styles import find_style


def compare(name: str, text: str, args: argparse.Namespace) -> bool:
    began = process_time()
    actions = None if args.grammars else "python"  # random grammars say `yyerrok`
    parser = TracingParser(text, actions, style=args.style, method=args.method)
    seconds = process_time() - began
    automaton = build_automaton(parser.grammar, args.method)
    counts = (len(automaton.states), *count_conflicts(automaton))
    same_counts = counts == bison_counts(text, args.method)
    sentences = Sentences(parser.grammar, args.seed).mixed(args.sentences)
    traces = bison_traces(text, parser.grammar, sentences, args.method)
    differences = parser.differences(sentences, traces)
    recovers = find_style(args.style).recovers
    if is_dead_end := has_dead_end(automaton):
        print("A state has nothing but errors, so reads are not compared:", name)
    for seed in range(0 if is_dead_end else args.variants):
        instrumented = Instrumented(parser.grammar, args.seed + len(text) + seed, recovers)
        differences += instrumented.differences(sentences, style=args.style, method=args.method)
    if args.grammars or differences or not same_counts:
        print(
            f"{name}: {counts[0]} states{'' if same_counts else ' (counts differ)'}, built in "
            f"{seconds:.1f} s; {sum(trace.accepted for trace in traces)} of {len(traces)} "
            f"sentences accepted, {len(differences)} differences",
            *differences[:1],
            flush=True,
        )
    return same_counts and not differences


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", type=Path, help=".y files without C code")
    parser.add_argument("--random", type=int, default=100, help="how many, if no file is given")
    parser.add_argument("--sentences", type=int, default=1000)
    parser.add_argument("--variants", type=int, default=2, help="sets of actions for a grammar")
    parser.add_argument("--style", default="fast")
    parser.add_argument("--method", default="ielr", choices=["lalr", "ielr", "lr"])
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    texts = [(path.name, path.read_text(encoding="utf-8")) for path in args.grammars]
    for errors in () if texts else (False, find_style(args.style).recovers):
        found = random_automata(
            args.random // 2,
            args.method,
            seed=args.seed + len(texts) * 1000,
            precedence=True,
            errors=errors,
        )
        texts += [(text, text) for text, _ in found]
    results = []
    for name, text in texts:
        try:
            results.append(compare(name, text, args))
        except BisonCrashed:
            print("Bison crashed, or its parser looped, on", name)
    print(f"{sum(results)} of {len(results)} grammars agree with Bison")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
