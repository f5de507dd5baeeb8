"""`python analysis/binder.py FILE` is `hpcepi binder FILE`."""

import sys

from hpcepi.cli import main

raise SystemExit(main(["binder", *sys.argv[1:]]))
