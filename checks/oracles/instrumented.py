"""A grammar with random actions, in C for Bison and in Python for us, that log what happens.

A log has each token that is read, each action with the values and locations that it sees, each
reported error, and how the parse ended. Some actions steer the parser.
"""

from contextlib import suppress
from itertools import groupby
from random import Random

from checks.oracles.bison import compiled_parser
from general_parsers.semantics import StackContents
from general_parsers.theory.automaton import decide
from general_parsers.theory.grammar import END, ERROR, INVALID
from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.readers.bison import read_bison

FIRST_CODE = 300  # Bison's number for our terminal 0
# Each language has `note`, which logs numbers and makes a value of them, and `chance`, which is
# true a few times in a parse. Token i has the value i + 1 and the columns 3i + 2 to 3i + 4.
_C = r"""%locations
%define lr.default-reduction most
%initial-action { yyvsp[0] = yynerrs = 0; }
%code {
#include <stdio.h>
#define YYMAXDEPTH 10000000
static int length, position, state, chances;
static int noted(int *numbers, int count) {
    for (int i = 0; i < count; i++) {
        printf("%c%d", i ? ',' : 'r', numbers[i]);
        state = (state * 31 + numbers[i]) % 9973;
    }
    putchar(' ');
    return state;
}
#define note(...) noted((int[]){__VA_ARGS__}, sizeof (int[]){__VA_ARGS__} / sizeof (int))
static int chance(void) { return state % 3 == 0 && chances++ < 3; }
static void yyerror(const char *message) { printf("e%d ", position - 1); }
static int yylex(void) {
    int code = 0;
    if (position > length) return 0;
    printf("t%d ", position);
    yylloc.first_column = yylloc.last_column;
    if (position < length) {
        scanf("%d", &code);
        yylloc.first_column = 3 * position + 2;
        yylloc.last_column = 3 * position + 4;
    }
    yylval = ++position;
    return code;
}
int main(void) {
    while (scanf("%d", &length) == 1) {
        position = state = chances = 0;
        yylloc.first_column = yylloc.last_column = 1;
        puts(yyparse() ? "failed" : "accepted");
        while (position++ < length) scanf("%*d");
    }
}
}
"""
_PYTHON = """%language "python"
%parse-param {note} {chance}
"""


def has_dead_end(automaton):
    """Where `%nonassoc` leaves a state no move, Bison fails at once. We read a token to name it."""
    states = (state for state in automaton.states if ERROR not in state.transitions)
    return any(decide(state, defaults=True) is None for state in states)


class Value(int):
    """A token's value, with its place."""

    def __init__(self, number):
        self.line = self.end_line = 1
        self.column, self.end_column = 3 * number - 1, 3 * number + 1


class Instrumented:
    def __init__(self, grammar, seed=0, steering=True):
        self._grammar, self._steering = grammar, steering
        self._stack, self._random = StackContents(grammar), Random(seed)
        # Where few rules have code or ask for a place, the parser takes shortcuts in the others.
        self._with_code = self._random.choice([1, 1, 0.4])
        self._with_places = self._random.choice([1, 0.3, 0.1])
        rules = map(self._rule, grammar.rules[len(grammar.starts) :])
        self._text = "\n".join([*self._declarations(), "%%", *rules, ""])
        self.python = _PYTHON + self._text

    def differences(self, sentences, method="ielr", **options):
        """The sentences on which the logs differ, each with our log and Bison's."""
        logs = (
            self.our_logs(sentences, method=method, **options),
            self.bison_logs(sentences, method),
        )
        found = zip(sentences, *logs, strict=True)
        if not self._steering:  # such a style makes no default reductions before an error
            found = (each for each in found if "accepted" in (each[1][-1], each[2][-1]))
        return [(tokens, ours, theirs) for tokens, ours, theirs in found if ours != theirs]

    def bison_logs(self, sentences, method="ielr"):
        with compiled_parser(_C + self._text.replace("chance():", "(chance())"), method) as run:
            coded = ([FIRST_CODE + token for token in tokens] for tokens in sentences)
            return [line.split() for line in run(n for s in coded for n in (len(s), *s))]

    def our_logs(self, sentences, **options):
        file = read_bison(self.python, "test.y")
        module = Build("test.y", Options(**options), file=file).module()
        return [LoggedParse().run(module, tokens) for tokens in sentences]

    def _name(self, symbol):
        special = {END: "YYEOF", ERROR: "error"}
        return special.get(symbol) or f"{'T' if self._grammar.is_terminal(symbol) else 'n'}{symbol}"

    def _declarations(self):
        grammar = self._grammar
        terminals = range(INVALID + 1, grammar.terminal_count)
        yield from (f"%token T{terminal} {FIRST_CODE + terminal}" for terminal in terminals)
        ranked = [(s.precedence, kind) for kind, s in enumerate(grammar.symbols) if s.precedence]
        for (level, side), members in groupby(sorted(ranked), key=lambda pair: pair[0]):
            yield f"%{side} LEVEL{level} " + " ".join(self._name(kind) for _, kind in members)
        yield f"%no-default-prec\n%start {self._name(grammar.starts[0])}"

    def _rule(self, rule):
        words = [f"{self._name(rule.lhs)}:", *map(self._name, rule.rhs)]
        words += [f"%prec LEVEL{rule.precedence.level}"] if rule.precedence else []
        # Without an action, C has no defined value for these two.
        if rule.rhs[:1] in ((), (ERROR,)) or self._random.random() < self._with_code:
            words.append(self._action(rule))
        return " ".join(words) + " ;"

    def _action(self, rule):
        random, length = self._random, len(rule.rhs)
        seen = [str(rule.number)]
        number = random.randint(0 if random.random() < 0.2 else min(length, 1), length)
        if ERROR not in self._stack.at(rule, length + 1 - number):
            seen.append(f"${number}")
        lines = []
        if random.random() < self._with_places:
            place = random.choice(["@$", "@$", f"@{random.randint(0, length)}"])
            seen += [f"{place}.first_column", f"{place}.last_column"]
            lines += ["@$.last_column += 1"] * (random.random() < 0.1)
        if self._steering and random.random() < 0.3:
            seen += random.sample(["YYRECOVERING()", "yynerrs"], 1)
        if self._steering and random.random() < 0.35:
            macros = ["YYERROR"] * 3 + ["yyclearin", "yyclearin", "YYACCEPT", "YYABORT"]
            # Only after a token: straight after `error`, it can make Bison's own parser loop.
            after_token = length and INVALID < rule.rhs[-1] < self._grammar.terminal_count
            macros += ["yyerrok"] * 6 * bool(after_token and ERROR in rule.rhs)
            lines.append(f"if chance(): {random.choice(macros)}")
        return "".join(
            ["{\n", f"$$ = note({', '.join(seen)});\n", *(f"{s};\n" for s in lines), "}"]
        )


class LoggedParse:
    def __init__(self):
        self._log, self._state, self._chances, self._position = [], 0, 0, 0

    def run(self, module, tokens):
        ending = "failed"
        with suppress(module.ParseError):
            module.parse_tokens(
                self._read(tokens), on_error=self._report, note=self._note, chance=self._chance
            )
            ending = "accepted"
        return [*self._log, ending]

    def _read(self, tokens):
        for self._position in range(len(tokens) + 1):
            self._log.append(f"t{self._position}")
            if self._position < len(tokens):
                yield f"T{tokens[self._position]}", Value(self._position + 1)

    def _report(self, error):
        self._log.append(f"e{self._position}")

    def _note(self, *numbers):
        numbers = [int(number or 0) for number in numbers]
        self._log.append("r" + ",".join(map(str, numbers)))
        for number in numbers:
            self._state = (self._state * 31 + number) % 9973
        return self._state

    def _chance(self):
        self._chances += self._state % 3 == 0
        return self._state % 3 == 0 and self._chances <= 3
