"""`python analysis/scaling.py FILE` is `hpcepi scaling FILE`."""

import sys

from hpcepi.cli import main

raise SystemExit(main(["scaling", *sys.argv[1:]]))
