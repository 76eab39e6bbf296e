"""`lrmix steps`: sections 3 and 4 of Sperber and Thiemann (1995), done on the user's grammar.

In reading order:

    script.py    the steps: each is a figure, edits to its text, and the passes that tidy it
    versions.py  makes a general parser of a figure and its edits
    subject.py   the user's grammar and input, as the steps take them
    walk.py      specializes each step's parser, and measures it
    changes.py   what differs from one step to the next
    report.py    all that as JSON and as text
"""
