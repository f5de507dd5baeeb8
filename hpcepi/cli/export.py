"""A table of a results file: CSV on standard output, or a .csv, .mat or .npz file.

summary   a row for each parameter point: means with their errors
runs      a row for each run
series    a row for each parameter point and time
networks  a row for each graph
"""

import argparse
import sys
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a results file")
    parser.add_argument("--table", choices=("summary", "runs", "series", "networks"), default="summary")
    parser.add_argument("--out", type=Path, metavar="X.csv|X.mat|X.npz", help="write this file instead of printing")


def run(arguments: argparse.Namespace) -> None:
    from hpcepi.analysis.export import check_target, save, write_csv
    from hpcepi.analysis.tables import load

    if arguments.out:
        check_target(arguments.out)
    table = getattr(load(arguments.file), arguments.table)
    if arguments.out:
        save(table, arguments.out)
    else:
        write_csv(table, sys.stdout)
