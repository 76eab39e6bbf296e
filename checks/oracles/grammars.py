"""Grammars for tests: random ones in Bison's syntax, and the corpus if it is there."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from random import Random

from general_parsers.theory.grammar import Code, GrammarError
from general_parsers.theory.loops import find_loop
from general_parsers.theory.methods import build_automaton
from lrmix.readers.bison import read_bison
from specializer.annotations import Snippet

YACC_CORPUS = Path(__file__).parents[3] / "shared" / "corpus" / "yacc"


def grammar_of(text, **options):
    return read_bison(text, "test.y", **options).grammar


@cache
def corpus_text(name):
    return (YACC_CORPUS / name).read_text(encoding="utf-8")


def random_grammar_text(seed, precedence=False, errors=False):
    """A grammar with at least one sentence, which Bison reads too. Its tokens are 'a' to 'e'."""
    random = Random(seed)
    while True:
        text = _attempt(random, precedence, errors)
        try:
            file = read_bison(text, "test.y")
        except GrammarError:
            continue
        # Useless rules can corrupt the lookaheads of Bison 3.8.2 under IELR and canonical LR.
        useless = any("useless" in notice.message for notice in file.notices)
        if not useless and len(file.grammar.rules) > 3 and file.grammar.recovers == errors:
            return text


def _attempt(random, precedence, errors):
    terminals = [f"'{letter}'" for letter in "abcde"[: random.randint(2, 5)]]
    nonterminals = list("STUVW"[: random.randint(1, 5)])
    lines = []
    unranked = random.sample(terminals, len(terminals))
    while precedence and unranked and random.random() < 0.85:
        directive = random.choice(["left", "left", "right", "right", "nonassoc", "precedence"])
        count = random.randint(1, 2)
        lines.append(f"%{directive} {' '.join(unranked[:count])}")
        del unranked[:count]
    lines.append("%%")
    for lhs in nonterminals:
        alternatives = []
        for _ in range(random.randint(1, 4)):
            length = random.choice([0, 1, 1, 2, 2, 2, 3, 3, 3, 4])
            rhs = [
                random.choice(terminals if random.random() < 0.6 else nonterminals)
                for _ in range(length)
            ]
            if errors and random.random() < 0.25:
                rhs.insert(random.randint(0, length), "error")
            if precedence and random.random() < 0.15:
                rhs.append(f"%prec {random.choice(terminals)}")
            # Only after a token: straight after `error`, it can make Bison's own parser loop.
            if "error" in rhs and rhs[-1] in terminals and random.random() < 0.4:
                rhs.append("{ yyerrok; }")
            alternatives.append(" ".join(rhs))
        lines.append(f"{lhs}: {' | '.join(dict.fromkeys(alternatives))} ;")
    return "\n".join(lines) + "\n"


def random_automata(count, method="ielr", k=1, *, seed=0, actions=None, **features):
    """Yield `count` pairs of a random grammar's text and its automaton, which does not loop."""
    while count:
        text = random_grammar_text(seed, **features)
        seed += 1
        automaton = build_automaton(grammar_of(text, actions=actions), method, k)
        # Not even by a default reduction, or Bison's parser would be no oracle.
        if not find_loop(automaton):
            count -= 1
            yield text, automaton


def calls_errok(rule):
    return isinstance(rule.action, Code) and rule.action.takes_run


def logging_reductions(grammar):
    """The grammar with actions that append each rule's number to the prologue's list `log`."""
    namespace = {}

    def logging(rule):
        errok = calls_errok(rule)
        source = f"log.append({rule.number})\n" + "run.errok()\n" * errok + "result = None"
        snippet = Snippet(source, ("run",) * errok, "result", namespace=namespace)
        return replace(rule, action=Code(snippet, 0, errok))

    accepting = len(grammar.starts)
    rules = grammar.rules[:accepting] + tuple(map(logging, grammar.rules[accepting:]))
    return replace(grammar, rules=rules, prologue="log = []\n", epilogue="", namespace=namespace)
