"""`parser="earley"`: the residual GLR parser gives what Lark's Earley parser would.

parsing.py  the front end, and the modules that it loads
runs.py     a run of the GLR parser that makes Lark's tokens and trees
errors.py   Lark's exceptions
"""

from lrmix.lark.earley.parsing import front_end as front_end
