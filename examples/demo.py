"""Parses a JSON file with the module that `make demo` has just generated, then a faulty text."""

import sys
from pathlib import Path
from pprint import pprint

import json_parser

pprint(json_parser.parse(Path(sys.argv[1]).read_text(encoding="utf-8")), sort_dicts=False)

try:
    json_parser.parse('{"year": 1995 "stack": null}')
except json_parser.ParseError as error:
    print(f"\nAnd this is how it reports a missing comma:\n{error}")
