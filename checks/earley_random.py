"""`lrmix.lark` against Lark's Earley parser, on random grammars and texts.

    python -m checks.earley_random [--grammars N] [--seed N] [--show KIND]

The two must accept the same texts, raise the same errors, choose the same tree, and find the same
set of trees. Differences in how the `_ambig` nodes hold that set are only counted.
"""

import argparse
import logging
import os
import signal
import sys
from collections import Counter
from contextlib import contextmanager
from itertools import islice, product
from random import Random
from tempfile import TemporaryDirectory

import lark

import lrmix.lark

# Each terminal with some texts that it matches.
TERMINALS = {
    '"a"': ["a"],
    '"b"': ["b"],
    '"ab"': ["ab"],
    '","': [","],
    "A": ["a"],
    "B": ["b"],
    "AS": ["a", "aa"],
    "WORD": ["a", "ba", "abb"],
    "BREAK": ["\n", " \n"],
}
DEFINITIONS = {"A": '"a"', "B": '"b"', "AS": "/a+/", "WORD": "/[ab]+/", "BREAK": r"/ ?\n/"}
MOST_TREES, MOST_NODES = 300, 20_000
FAULTS = ("verdict", "other error", "other tree", "explicit: other set of trees")


def random_grammar(random):
    names = ["start", *random.sample(["x", "y", "z", "_u", "_v"], random.randint(1, 3))]
    terminals = random.sample(list(TERMINALS), random.randint(2, 5))

    def item():
        symbol = random.choice(
            terminals if random.random() < 0.55 else names[random.random() < 0.8 :]
        )
        return random.choice(["{}"] * 9 + ["{}?", "{}*", "{}+", "[{}]"]).format(symbol)

    def alternative():
        return " ".join(item() for _ in range(random.choice([0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3])))

    def priority():
        return random.choice([""] * 7 + [".2", ".-1"])

    lines = []
    for name in names:
        mark = "" if name[0] == "_" else random.choice(["", "", "", "?", "!"])
        alternatives = dict.fromkeys(alternative() for _ in range(random.randint(1, 3)))
        lines.append(f"{mark}{name}{priority()}: {' | '.join(alternatives)}")
    lines += [
        f"{name}{priority()}: {text}" for name, text in DEFINITIONS.items() if name in terminals
    ]
    lines += random.choice([[], ['%ignore " "'], [r"%ignore /\s+/"]])
    return "\n".join(lines) + "\n"


def random_texts(parser, random, count):
    samples = {name.strip('"'): texts for name, texts in TERMINALS.items()}
    spelled = {
        each.name: samples.get(each.name) or [each.pattern.value] for each in parser.terminals
    }
    for _ in range(count):
        words, pending = [], [lark.grammar.NonTerminal("start")]
        for _ in range(40):
            if pending and (symbol := pending.pop()).is_term:
                words.append(random.choice(spelled[symbol.name]))
            elif pending or not words:
                rules = [rule for rule in parser.rules if rule.origin == symbol]
                pending += reversed(random.choice(rules).expansion) if rules else ()
            else:
                break
        if random.random() < 0.2:
            words.insert(random.randint(0, len(words)), random.choice("ab,?\n"))
        gaps = ["", " "] if parser.ignore_tokens else [""]
        yield "".join(word + random.choice(gaps) for word in words[:6])


def outline(value):
    """All that a program could see of a tree."""
    if isinstance(value, lark.Tree):
        places = [getattr(value.meta, name, None) for name in ("start_pos", "end_line", "end_pos")]
        return (str(value.data), tuple(places), *map(outline, value.children))
    if isinstance(value, lark.Token):
        places = value.start_pos, value.line, value.column, value.end_line, value.end_column
        return f"{value.type} {value.value!r} {places}"
    return value


def size(value, known):
    """With shared nodes counted each time."""
    if id(value) not in known:
        known[id(value)] = 1 + sum(size(child, known) for child in getattr(value, "children", ()))
    return known[id(value)]


def expansions(tree):
    """The trees that one with `_ambig` nodes stands for, without the places of their nodes."""
    if not isinstance(tree, tuple):
        return [tree]
    children = [expansions(child) for child in tree[2:]]
    if tree[0] == "_ambig":
        found = list(dict.fromkeys(each for child in children for each in child))
    else:
        found = [(tree[0], None, *some) for some in islice(product(*children), MOST_TREES + 1)]
    if len(found) > MOST_TREES:
        raise OverflowError
    return found


def outcome(parser, text):
    try:
        if size(tree := parser.parse(text), {}) > MOST_NODES:
            raise OverflowError
        return True, outline(tree)
    except lark.UnexpectedInput as error:
        expected = getattr(error, "expected", None) or getattr(error, "allowed", None) or ()
        return False, (type(error), error.line, error.column, sorted(set(expected)))


@contextmanager
def patience(seconds):
    """Lark can fill the memory with the readings of a few characters."""

    def give_up(*_):
        raise OverflowError

    usual = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)


def compare(seed, texts=12, specialize="never"):
    """Yield what kind of agreement or difference there is on each text, with the evidence."""
    random = Random(seed)
    grammar = random_grammar(random)
    options = {
        "lexer": random.choice(["dynamic"] * 4 + ["dynamic_complete", "basic"]),
        "propagate_positions": random.random() < 0.2,
    }
    try:
        theirs = [lark.Lark(grammar, ambiguity=a, **options) for a in ("resolve", "explicit")]
    except lark.GrammarError:
        return
    ours = [
        lrmix.lark.Lark(grammar, ambiguity=a, specialize=specialize, **options)
        for a in ("resolve", "explicit")
    ]
    for text in dict.fromkeys(random_texts(theirs[0], random, texts)):
        try:
            with patience(0.5):
                expected = [outcome(parser, text) for parser in theirs]
                trees = expansions(expected[1][1]) if expected[1][0] else ()
        except (RuntimeError, AttributeError, OverflowError):  # Lark fails, or finds too many
            continue
        try:
            chosen, every = zip(expected, [outcome(parser, text) for parser in ours], strict=True)
        except OverflowError:
            yield "explicit: other set of trees", (seed, grammar, options, text, "too many")
            continue
        kind = "" if len(trees) < 2 else "ambiguous: "
        yield kind + difference(*chosen), (seed, grammar, options, text, *chosen)
        if trees and (kind or every[0] != every[1]):
            yield "explicit: " + difference(*every), (seed, grammar, options, text, *every)


def difference(expected, found):
    """How two outcomes compare."""
    if expected[0] != found[0]:
        return "verdict"
    if not expected[0]:
        return "same error" if expected == found else "other error"
    if expected == found:
        return "same tree"
    try:
        trees = [expansions(expected[1]), expansions(found[1])]
    except OverflowError:
        return "too many trees to compare"
    if max(map(len, trees)) == 1:
        return "other tree" if trees[0] != trees[1] else "other places or shape"
    if set(trees[0]) != set(trees[1]):
        return "other set of trees"
    return "other shape" if trees[0] == trees[1] else "other order"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--grammars", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--every", type=int, default=20, help="specialize for one grammar in so many"
    )
    parser.add_argument("--show", action="append", default=[], help="a kind of outcome to print")
    given = parser.parse_args()
    counts = Counter()
    logging.getLogger("lrmix").setLevel(logging.ERROR)  # older Larks keep some grammars
    with TemporaryDirectory() as cache:
        os.environ["LRMIX_CACHE_DIR"] = cache
        for seed in range(given.seed, given.seed + given.grammars):
            shown = set()
            results = list(compare(seed, specialize="never" if seed % given.every else "now"))
            for kind, evidence in results:
                counts[kind] += 1
                if kind.endswith((*FAULTS, *given.show)) and kind not in shown:
                    shown.add(kind)
                    print(
                        kind,
                        *map(str, evidence[:3]),
                        *map(repr, evidence[3:]),
                        sep="\n",
                        end="\n\n",
                    )
    for kind, count in counts.most_common():
        print(f"{count:6} {kind}")
    sys.exit(any(counts[kind] for kind in FAULTS))


if __name__ == "__main__":
    main()
