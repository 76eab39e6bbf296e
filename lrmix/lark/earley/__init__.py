"""`parser="earley"`: the GLR parser gives what Lark's Earley parser would.

parsing.py  the front end, which chooses the engine for a text
engine.py   the GLR parser of either tier
runs.py     a run of the GLR parser that makes Lark's tokens and trees
errors.py   Lark's exceptions
"""

from lrmix.lark.earley.parsing import front_end as front_end
