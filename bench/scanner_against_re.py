"""Compares the scanner's automaton with `re` on random terminals and texts."""

import argparse
import sys
from functools import partial

from bench.oracles import scanners
from general_parsers.lexing.dfa.machine import build_machine
from general_parsers.lexing.dfa.scanner import next_kind


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lexicons", type=int, default=3000)
    parser.add_argument("--texts", type=int, default=100, help="for each lexicon")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    different = 0
    for seed in range(args.seed, args.seed + args.lexicons):
        lexicon, words = scanners.random_lexicon(seed, most=1 + seed // 2 % 4)
        scan = partial(next_kind, build_machine(lexicon))
        for text in scanners.random_texts(seed, words, args.texts):
            found = scanners.tokens_by(scan, scanners.PlainReader(text))
            if found != scanners.tokens_by_re(lexicon, text):
                different += 1
                print(seed, ascii(text), [entry.regex.compiled for entry in lexicon.entries[0]])
                break
    print(f"{args.lexicons} lexicons, {args.texts} texts each: {different} differ")
    return 1 if different else 0


if __name__ == "__main__":
    sys.exit(main())
