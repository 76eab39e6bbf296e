"""`lrmix tables`: repeats the papers' experiments, and judges their claims by the figures.

In reading order:

    paper.py         the paper's grammars and figures
    systems.py       the residual parsers that are compared, and their ablations
    table_driven.py  the baseline in Python
    bison.py         the baseline in C
    native.py        builds our parsers through C
    runners.py       makes each parser go over a sentence again and again
    timing.py        times that with pyperf
    counting.py      counts calls and instructions, which explain the times
    experiments.py   makes all the figures
    verdicts.py      the claims
    tables.py        sets the figures beside the paper's
"""
