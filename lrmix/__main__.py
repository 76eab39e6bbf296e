"""Runs the command line as `python -m lrmix`."""

from lrmix.cli import main

raise SystemExit(main())
