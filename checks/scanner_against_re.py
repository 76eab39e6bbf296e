"""Compares the automaton, `scan` and `split` with `re`, under lex's rules and under Lark's."""

import argparse
import sys
from functools import partial

from checks.oracles import scanners
from general_parsers.lexing.dfa.machine import build_machine
from general_parsers.lexing.dfa.scanner import next_kind
from general_parsers.lexing.lexer import scan
from general_parsers.runtime.input.scanning import Cursor


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lexicons", type=int, default=3000)
    parser.add_argument("--texts", type=int, default=100, help="for each lexicon")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    different = 0
    for seed in range(args.seed, args.seed + args.lexicons):
        lexicon, texts = scanners.random_case(seed, args.texts)
        automaton = partial(next_kind, build_machine(lexicon))
        for text in texts:
            expected = scanners.tokens_by_re(lexicon, text)
            words = scanners.words_in_bulk(lexicon, text)
            agreements = {
                "automaton": scanners.tokens_by(automaton, scanners.PlainReader(text)) == expected,
                "scan": scanners.tokens_by_scan(partial(scan, lexicon), Cursor(text)) == expected,
                "split": not words or words[0] == words[1],
            }
            if wrong := [name for name, agrees in agreements.items() if not agrees]:
                different += 1
                print(seed, wrong, ascii([text, *(e.regex.source for e in lexicon.entries[0])]))
                break
    print(f"{args.lexicons} lexicons, {args.texts} texts each: {different} differ")
    return 1 if different else 0


if __name__ == "__main__":
    sys.exit(main())
