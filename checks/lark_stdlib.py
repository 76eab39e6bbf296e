"""Parses every top-level module of the standard library by Lark and by lrmix, and compares.

Trees must agree in labels, token types and positions. Where Lark finds an error, so must we, at
the same place.
"""

import argparse
import sys
import tokenize

from lark.indenter import PythonIndenter

from checks.oracles import lark_peer


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--style", default="fast")
    parser.add_argument("--propagate-positions", action="store_true")
    options = vars(parser.parse_args())
    places = options["propagate_positions"]
    pair = lark_peer.Pair(
        None, lark_peer.PYTHON_GRAMMAR, start="file_input", postlex=PythonIndenter(), **options
    )
    trees = errors = different = 0
    for path in sorted(lark_peer.STANDARD_LIBRARY.glob("*.py")):
        with tokenize.open(path) as file:
            text = file.read() + "\n"
        expected = lark_peer.lark_outcome(pair.lark, text, places)
        if lark_peer.our_outcome(pair.ours, text, places) != expected:
            different += 1
            print(f"{path.name} differs")
        elif isinstance(expected, list):
            trees += 1
        else:
            errors += 1
    print(f"{trees} equal trees, {errors} equal errors, {different} differences")
    return 1 if different else 0


if __name__ == "__main__":
    sys.exit(main())
