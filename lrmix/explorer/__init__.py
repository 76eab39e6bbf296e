"""The page of `lrmix explore`: one HTML file, with its data, style sheet and script inside.

page.py      gathers the parts that fit, and fills in the HTML; read it first
tables.py    the data of the grammar, its conflicts and its states
programs.py  the data of a general parser, and of the residual code with its origins
values.py    a static value in a few words
replay.py    the data of a parse, step by step
assets/      the HTML, the style sheet and the scripts; common.js lists those
"""
