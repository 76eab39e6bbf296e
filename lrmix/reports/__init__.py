"""Tables of figures, and the forms in which they are shown.

In reading order:

    model.py    what a report consists of
    formats.py  text, Markdown, CSV, JSON and LaTeX
    plots.py    bar charts
"""
