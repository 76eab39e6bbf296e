"""The grammars and figures of Sperber and Thiemann, "The essence of LR parsing" (1995).

The paper does not print its grammars. These are Mossin's, as the authors' Essence repository held
them in 1995; `cons_cells` gives the paper's Size(G) for each.
"""

from collections.abc import Iterable
from functools import cache
from itertools import count, groupby

from general_parsers.theory.grammar import INVALID, Grammar
from lrmix.readers.bison import read_bison
from lrmix.readers.result import GrammarFile
from lrmix.sentences import Sentences

GRAMMARS = {
    "G1": """%token l r
        %%
        S : S T | T ;
        T : l S r | l r ;""",
    "G2": """%token n l r
        %%
        E : T | T '+' E | T '-' E ;
        T : P | P '*' T | P '/' T ;
        P : n | l E r ;""",
    "G3": """%token l r quote car cdr atom cons equal if call fname vname lisp-s-exp
        %%
        Program : l Fundeflist r ;
        Fundeflist : Fundef Fundeflist | Fundef ;
        Fundef : l fname Parlist '=' Body r ;
        Parlist : l Pars r ;
        Pars : vname Pars | %empty ;
        Body : Exp ;
        Exp : vname | l quote lisp-s-exp r | l car Exp r | l cdr Exp r | l atom Exp r
            | l cons Exp Exp r | l equal Exp Exp r | l if Exp Exp Exp r | l call fname ExpList r ;
        ExpList : Exp | Exp ExpList ;""",
}

LONGEST_RUN = 10  # of one terminal in a sentence

GRAMMAR_SIZES = {"G1": 24, "G2": 48, "G3": 123}

# Table 1, in cons cells. The paper has one figure for MØRK; that it is G3's is our reading.
PARSER_SIZES = {
    "G1": {"Mossin": 1608, "LR": 652, "CPS-LR": 1236, "SLR": 491},
    "G2": {"Mossin": 3751, "LR": 2070, "CPS-LR": 2999, "SLR": 1197},
    "G3": {"Mossin": 6181, "LR": 5870, "CPS-LR": 7294, "SLR": 2700, "MØRK": 6106},
}

# Table 2, in cons cells.
GENERATOR_SIZES = {"Mossin": 5575, "LR": 3494, "CPS-LR": 5196}

# Section 6 has this one time to generate a parser, in seconds.
GENERATION_TIMES = {"G3": {"CPS-LR": 22.0}}

# Table 3, by grammar and number of tokens, turned from milliseconds into seconds.
TIMES = {
    (grammar, length): {
        system: time / 1000
        for system, time in zip(("Mossin", "LR", "CPS-LR", "LR-Imp", "Bison"), times, strict=True)
    }
    for grammar, length, *times in (
        ("G1", 2, 0.0637, 0.0986, 0.0480, 0.0439, 0.0220),
        ("G1", 8, 0.2030, 0.2465, 0.1343, 0.0747, 0.0586),
        ("G1", 28, 0.6376, 0.7474, 0.4470, 0.1896, 0.1785),
        ("G2", 3, 0.1372, 0.1732, 0.0840, 0.0554, 0.0379),
        ("G2", 13, 0.4213, 0.6273, 0.3689, 0.1254, 0.1123),
        ("G2", 35, 0.9957, 1.3755, 0.9294, 0.2605, 0.2600),
        ("G3", 9, 0.1293, 0.3509, 0.1211, 0.0671, 0.0600),
        ("G3", 51, 0.7699, 1.6911, 0.7523, 0.3012, 0.2847),
        ("G3", 186, 2.6190, 5.8680, 2.9020, 1.0130, 0.9470),
        ("G3", 983, 12.4240, 31.0130, 13.4630, 4.5970, 4.6280),
    )
}


@cache
def file_named(name: str, trivial_actions: bool = False) -> GrammarFile:
    """Return a grammar of the paper as a recognizer, or with `$$ = $1` for every rule."""
    actions = "python" if trivial_actions else "none"
    return read_bison(GRAMMARS[name], f"{name}.y", actions=actions)


def grammar_named(name: str, trivial_actions: bool = False) -> Grammar:
    return file_named(name, trivial_actions).grammar


def cons_cells(grammar: Grammar) -> int:
    """Size(G): the cells of the list `(nonterminals terminals productions start)`."""
    rules = grammar.rules[len(grammar.starts) :]
    nonterminals = {rule.lhs for rule in rules}
    terminals = grammar.terminal_count - (INVALID + 1)
    productions = sum(2 + len(rule.rhs) for rule in rules)  # each is `(lhs rhs ...)`, in a list
    return 4 + len(nonterminals) + terminals + productions


@cache
def sentence(name: str, length: int) -> tuple[int, ...]:
    """The first of the seeded random sentences that has exactly this many tokens, and is varied."""
    candidates = (Sentences(grammar_named(name), seed).valid(length) for seed in count())
    return tuple(next(each for each in candidates if len(each) == length and is_varied(each)))


def is_varied(tokens: Iterable[int]) -> bool:
    """Whether no terminal comes too often in a row. One long list would time just two states."""
    return all(len(list(run)) <= LONGEST_RUN for _, run in groupby(tokens))
