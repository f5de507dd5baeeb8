"""Write one self-contained HTML page: every analysis that fits the sweep, its failures, job and provenance."""

import argparse

from hpcepi.cli.choosing import add_where
from hpcepi.cli.overlaying import add_theory, theory
from hpcepi.errors import notice


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the results of a sweep, finished or not")
    add_where(parser)
    add_theory(parser)
    parser.add_argument("--out", metavar="PAGE", help="an .html file; by default beside FILE")


def run(arguments: argparse.Namespace) -> None:
    from hpcepi import analysis

    findings = analysis.report(arguments.file, where=arguments.where, theory=theory(arguments), out=arguments.out)
    for warning in findings.warnings:
        notice(f"warning: {warning}")
    print(*findings.notes)
