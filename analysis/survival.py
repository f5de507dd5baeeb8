"""`python analysis/survival.py FILE` is `hpcepi survival FILE`."""

import sys

from hpcepi.cli import main

raise SystemExit(main(["survival", *sys.argv[1:]]))
