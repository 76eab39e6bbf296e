"""The three parsers of Nunes-Harwitt, "CPS Recursive Ascent Parsing", written by hand."""
