"""`python -m hpcepi.sweep JOB` is `hpcepi run JOB`, in the form to give to srun or mpiexec."""

import sys

from hpcepi.cli import main

if __name__ == "__main__":
    raise SystemExit(main(["run", *sys.argv[1:]]))
