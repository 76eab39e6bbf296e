"""Random `%glr-parser` grammars, with `%dprec`, `%merge` and precedence, against Bison.

    python -m checks.glr_against_bison [--grammars N] [--seed N] [--show KIND] [--predicates]

Both must give the same value, or report an ambiguity, or a syntax error at the same token. Bison
does not say in which order values are merged or deferred actions run, so those are only counted,
as are the texts on which it merges two values of one reading. With `--predicates`, rules have
`%?{ }` in them; Bison reports nothing for a false one, so only the fact of an error is compared.
"""

import argparse
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from checks.oracles.grammars import grammar_of, random_grammar_text
from general_parsers.theory.loops import silent_recursion
from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.sentences import Sentences

FAULTS = ("other result",)
C_PROLOGUE = r"""%define api.value.type {char *}
%{
#define _GNU_SOURCE
#include <stdio.h>
#include <string.h>
#define YYMAXDEPTH 100000
static char line[99], *rest, *result, *join(char *, char *);
static int yylex(void);
static void yyerror(const char *message) {
    if (strstr(message, "ambiguous")) printf("=ambiguous");
    else printf(strstr(message, "syntax") ? "=error at %d" : "=gives up", (int) (rest - line));
}
%}
"""
C_EPILOGUE = r"""%%
static char *join(char *one, char *other) {
    char *both;
    asprintf(&both, "<%s|%s>", one, other);
    return both;
}
static int yylex(void) {
    printf("read ");
    yylval = strndup(rest, 1);
    return *rest++ == '\n' ? 0 : rest[-1];
}
int main(void) {
    while (fgets(rest = line, sizeof line, stdin)) yyparse() ? puts("") : printf("=%s\n", result);
}
"""
PYTHON_PROLOGUE = """%language "python"
%{
log = []
def join(one, other): return f"<{one}|{other}>"
%}
"""


def with_predicates(text, random):
    """`text` with a true or a false predicate before some symbols of its rules."""
    declarations, body = text.split("%%\n")
    choices = [""] * 6 + ["%?{1} ", "%?{0} "]
    body = re.sub(r"(?<!%prec) (?=['A-Z])", lambda _: " " + random.choice(choices), body)
    return f"{declarations}%%\n{body}"


def random_rules(seed, predicates=False):
    """The declarations, and each rule's text, values and directives. Bison's parser must end."""
    random = Random(seed)
    while True:
        text = random_grammar_text(random.getrandbits(32), precedence=random.random() < 0.3)
        grammar = grammar_of(text := with_predicates(text, random) if predicates else text)
        if not any(silent_recursion(grammar, grammar.rules)):
            break
    declarations, body = text.split("%%\n")
    rules = []
    for lhs, alternatives in re.findall(r"(\w+): (.*) ;", body):
        ranks, merges = random.random() < 0.5, random.random() < 0.6
        for rhs in alternatives.split("|"):
            directives = f" %dprec {random.randint(1, 3)}" * (ranks and random.random() < 0.9)
            directives += " %merge <join>" * (merges and random.random() < 0.9)
            symbols = enumerate(rhs.partition("%prec")[0].split(), 1)
            places = [place for place, symbol in symbols if not symbol.startswith("%?")]
            rules.append((f"{lhs}: {rhs}", places, directives))
    return f"%glr-parser\n{declarations}%%\n", rules, grammar


def in_c(declarations, rules):
    lines = [C_PROLOGUE + declarations + "top: S { result = $1; } ;"]
    for number, (rule, places, directives) in enumerate(rules):
        values = "".join(f", ${place}" for place in places)
        action = f'printf("{number} "); asprintf(&$$, "({number}{"%s" * len(places)})"{values});'
        lines.append(f"{rule} {{ {action} }}{directives} ;")
    return "\n".join(lines) + "\n" + C_EPILOGUE


def in_python(declarations, rules):
    lines = [PYTHON_PROLOGUE + declarations + "top: S { $$ = $1 } ;"]
    for number, (rule, places, directives) in enumerate(rules):
        values = "".join(f" + ${place}" for place in places)
        lines.append(
            f'{rule} {{ log.append("{number}"); $$ = "({number}"{values} + ")" }}{directives} ;'
        )
    return "\n".join(lines) + "\n"


def bisons_outcomes(source, texts, folder):
    (folder / "parser.y").write_text(source)
    subprocess.run(["bison", "-Wnone", "-o", "parser.c", "parser.y"], cwd=folder, check=True)
    subprocess.run(["gcc", "-w", "-o", "parser", "parser.c"], cwd=folder, check=True)
    given = "".join(text + "\n" for text in texts)
    done = subprocess.run(
        [folder / "parser"], input=given, capture_output=True, text=True, timeout=20
    )
    return [tuple(line.split("=")[:2]) for line in done.stdout.splitlines()]


def our_outcome(module, text):
    def pairs():
        for letter in text:
            module.log.append("read")
            yield letter, letter
        module.log.append("read")

    module.log.clear()
    try:
        result = module.parse_tokens(pairs())
    except module.AmbiguityError:
        result = "ambiguous"
    except module.ParseError as error:
        result = f"error at {error.column}"
    return "".join(event + " " for event in module.log), result


def is_sentence(module, text):
    try:
        return module.parse_all(text).has_more()
    except module.ParseError:
        return False


def trees_in(value):
    """All that a value with merges stands for."""
    stack = [[{""}]]  # for each open bracket, its alternatives so far
    for character in value:
        if character == "<":
            stack.append([{""}])
        elif character == "|":
            stack[-1].append({""})
        else:
            tails = set().union(*stack.pop()) if character == ">" else {character}
            stack[-1][-1] = {head + tail for head in stack[-1][-1] for tail in tails}
    return stack[0][0]


def merges_twice(value):
    """Whether two values of one rule over the same cuts are merged. Bison does so where it has
    missed that its stacks could be joined, or has split one twice. It then overlooks `%dprec`."""
    stack = [[]]  # of open brackets, each with its items: a width, and the readings of a phrase
    for piece in re.findall(r"\(\d+|[^|]", value):
        if piece[0] in "(<":
            stack.append([piece])
        elif piece not in ")>":
            stack[-1].append((1, []))
        else:
            opening, *items = stack.pop()
            widths = [width for width, _ in items]
            if piece == ")":
                stack[-1].append((sum(widths), [(opening, *widths)]))
            elif set(items[0][1]) & set(items[1][1]):
                return True
            else:
                stack[-1].append((widths[0], items[0][1] + items[1][1]))
    return False


def verdict(expected, found, is_sentence):
    if expected[1] == "ambiguous" and found[1].startswith("error") and not is_sentence:
        return "an error, before which Bison reports an ambiguity"
    if expected[1] != found[1] and merges_twice(expected[1]):
        return "Bison merges a reading with itself"
    if trees_in(expected[1]) != trees_in(found[1]):
        return "other result"
    if expected[1] != found[1]:
        return "same values, merged in another order"
    kind = (
        "merged value"
        if "<" in found[1]
        else "value"
        if "(" in found[1]
        else found[1][:9].split()[0]
    )
    return f"same {kind}" + ", actions at other times" * (expected[0] != found[0])


def compare(seed, specialized=False, predicates=False):
    """Yield what kind of agreement or difference there is on each text, with the evidence."""
    declarations, rules, grammar = random_rules(seed, predicates)
    sentences = Sentences(grammar, seed)
    some = (sentences.valid(n // 4) if n % 4 else sentences.damaged(n // 4) for n in range(36))
    texts = ["".join(kind for kind, _ in sentences.pairs(tokens)) for tokens in some]
    texts = [text for text in dict.fromkeys(texts) if len(text) < 9]
    with TemporaryDirectory() as folder:
        (path := Path(folder, "ours.y")).write_text(source := in_python(declarations, rules))
        build = Build(path, Options(style="nondeterministic"))
        module = build.module() if specialized else build.general_module()
        # `parse_all` takes no predicates. Without `on_error`, `error` matches nothing.
        path.write_text(source.replace("%?{1}", "{ pass }").replace("%?{0}", "error"))
        unguarded = Build(path, Options(style="nondeterministic")).general_module()
        outcomes = bisons_outcomes(in_c(declarations, rules), texts, Path(folder))
    for text, expected in zip(texts, outcomes, strict=False):
        if expected[-1] == "gives up":
            continue
        found = our_outcome(module, text)
        if predicates and found[1].startswith("error"):
            found = found[0], "error"
        if predicates and (len(expected) == 1 or expected[1].startswith("error")):
            expected = expected[0], "error"
        kind = verdict(expected, found, is_sentence(unguarded, text))
        yield kind, (seed, source, text, expected, found)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--grammars", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", action="append", default=[], help="a kind of outcome to print")
    parser.add_argument("--predicates", action="store_true")
    given = parser.parse_args()
    counts = Counter()
    for seed in range(given.seed, given.seed + given.grammars):
        shown = set()
        for kind, evidence in compare(seed, seed % 5 == 0, given.predicates):
            counts[kind] += 1
            if kind in (*FAULTS, *given.show) and kind not in shown:
                shown.add(kind)
                print(kind, *evidence, sep="\n", end="\n\n")
    for kind, count in counts.most_common():
        print(f"{count:6} {kind}")
    sys.exit(any(counts[kind] for kind in FAULTS))


if __name__ == "__main__":
    main()
