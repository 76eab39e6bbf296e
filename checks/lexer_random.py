"""Compares our lexers with Lark's on random lexicons over the whole alphabet.

    python -m checks.lexer_random [--lexicons 5000] [--seed 0] [--without native]

Lark parses each text, with its basic or its contextual lexer. Each of our lexers is then asked for
the same tokens, among the terminals that Lark's parser could take at each place. Some lexicons also
go through `lrmix.lark`, where the trees and the errors must be Lark's.
"""

import argparse
import os
import sys
import warnings
from contextlib import suppress
from functools import partial
from itertools import islice

import lrmix.lark
from checks.earley_random import patience
from checks.oracles.lark_peer import lark, lark_outcome
from checks.oracles.lexicons import RandomLexicon
from general_parsers.lexing.lexer import scan
from general_parsers.lexing.lexicon import plan_lexicon
from general_parsers.runtime.input.scanning import Cursor
from general_parsers.theory.grammar import END, INVALID
from lrmix.building.generators import generator_of
from lrmix.readers.lark import read_lark
from lrmix.readers.lark_options import LarkOptions
from specializer.pipeline import run_extension

LEXERS = ("general", "specialized", "native", "lrmix.lark")
PER_EXTENSION = 500
MOST_SECONDS = 2  # for Lark, on one lexicon
WHOLE_EVERY = 25  # a whole parser takes as long to make as so many lexers


class Case:
    """A random lexicon, and what Lark makes of some texts."""

    def __init__(self, seed, texts=30):
        self.seed, random = seed, RandomLexicon(seed)
        self.source = random.lark_source()
        self.options = {"lexer": ("contextual", "basic")[seed % 2], "g_regex_flags": random.flags}
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            self.peer = lark.Lark(self.source, parser="lalr", **self.options)
            self.runs = {text: self._larks_tokens(text) for text in random.texts(texts)}
            grammar = read_lark(self.source, "g.lark", LarkOptions(**self.options)).grammar
        self.names = grammar.terminal_names
        asked = [*dict.fromkeys(names for run in self.runs.values() for names, _ in run)]
        kinds = [frozenset(k for k, n in enumerate(self.names) if n in names) for names in asked]
        self.lexicon = plan_lexicon(grammar, None, kinds)
        self.contexts = dict(zip(asked, self.lexicon.asked_contexts, strict=True))

    def _larks_tokens(self, text):
        """For each read, the acceptable terminals and the token's type, start and end."""
        parser, run = self.peer.parse_interactive(text), []
        tokens = parser.lexer_thread.lex(parser.parser_state)
        while True:
            acceptable = frozenset(parser.choices())
            try:
                token = next(tokens)
            except StopIteration:
                return [*run, (acceptable, "end")]
            except lark.UnexpectedInput as error:
                while error.__context__:  # Lark has lexed on, to name the token
                    error = error.__context__
                return [*run, (acceptable, ("invalid", error.pos_in_stream))]
            if token.type in self.peer.ignore_tokens:  # as a keyword of a regex; no rule takes it
                return [*run, (acceptable, ("invalid", token.start_pos))]
            run.append((acceptable, (token.type, token.start_pos, token.end_pos)))
            if token.type not in acceptable:
                return run
            parser.feed_token(token)

    def difference(self, read):
        """The first token on which `read(text, start, context)` differs from Lark, if any."""
        for text, run in self.runs.items():
            end = 0
            for acceptable, expected in run:
                kind, start, end = read(text, end, self.contexts[acceptable])
                found = self.names[kind], start, end
                found = {END: "end", INVALID: ("invalid", start)}.get(kind, found)
                if found != expected:
                    return text, expected, found
        return None

    def difference_of_parsers(self):
        with warnings.catch_warnings(action="ignore"):
            ours = lrmix.lark.Lark(self.source, parser="lalr", specialize="now", **self.options)
            outcomes = ((t, lark_outcome(self.peer, t), lark_outcome(ours, t)) for t in self.runs)
            return next((each for each in outcomes if each[1] != each[2]), None)


def reading(scan_function):
    def read(text, start, context):
        cursor = Cursor(text)
        cursor.end = start
        return scan_function(cursor, context)[0], cursor.start, cursor.end

    return read


def cases(first):
    """One for each seed whose grammar Lark takes, unless a regex has it backtrack without end."""
    for seed in range(first, sys.maxsize):
        with suppress(lark.LarkError, OverflowError):
            with patience(MOST_SECONDS):
                case = Case(seed)
            yield case


def differences(batch, lexers):
    """The lexer, the case, a text, Lark's result and ours, wherever those differ."""
    found = []
    for case in batch:
        if "general" in lexers:
            found.append(("general", case, case.difference(reading(partial(scan, case.lexicon)))))
        if "specialized" in lexers:
            residual = run_extension(generator_of(scan), {"lexicon": case.lexicon}).function
            found.append(("specialized", case, case.difference(reading(residual))))
        if "lrmix.lark" in lexers and case.seed % WHOLE_EVERY == 0:
            found.append(("lrmix.lark", case, case.difference_of_parsers()))
    if "native" in lexers:
        from checks.oracles.compiled_scanners import compiled_scanners

        scanners = compiled_scanners([case.lexicon for case in batch])
        found += [("native", c, c.difference(s)) for c, s in zip(batch, scanners, strict=True)]
    return [(lexer, case, *difference) for lexer, case, difference in found if difference]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--lexicons", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--without", action="append", default=[], choices=LEXERS)
    args = parser.parse_args()
    os.environ.setdefault("CFLAGS", "-O0")  # or the C compiler takes most of the time
    lexers = [lexer for lexer in LEXERS if lexer not in args.without]
    stream, done, tokens, different = islice(cases(args.seed), args.lexicons), 0, 0, 0
    while batch := [*islice(stream, PER_EXTENSION)]:
        for lexer, case, *facts in differences(batch, lexers):
            different += 1
            print(f"seed {case.seed}, {lexer}: {case.options} {case.source!a}\n  {facts!a}")
        done += len(batch)
        tokens += sum(len(run) for case in batch for run in case.runs.values())
        print(
            f"{done} lexicons, {tokens} reads, {', '.join(lexers)}: {different} differ", flush=True
        )
    return bool(different)


if __name__ == "__main__":
    sys.exit(main())
