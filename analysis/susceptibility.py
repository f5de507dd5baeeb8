"""`python analysis/susceptibility.py FILE` is `hpcepi susceptibility FILE`."""

import sys

from hpcepi.cli import main

raise SystemExit(main(["susceptibility", *sys.argv[1:]]))
