"""The options of the verbs that draw theory over data."""

import argparse
from collections.abc import Callable
from typing import Any

from hpcepi.errors import notice


def add_theory(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--theory", action="store_true", help="draw the predictions of `hpcepi theory` too")
    parser.add_argument("--method", action="append", help="only this theory, such as pairs; may be repeated")
    parser.add_argument("--graphs", type=int, default=4, metavar="K", help="graphs to average it over (default 4)")
    parser.add_argument("--points", type=int, default=41, metavar="K", help="points to add to its curves (default 41)")


def theory(arguments: argparse.Namespace) -> Callable[[str | None], Any] | None:
    """What predicts the sweep, smoothly along the axis that the figure turns out to have."""

    def predicted(along: str | None) -> Any:
        from hpcepi.theory import predict

        prediction = predict(
            arguments.file, along=along, points=arguments.points, methods=arguments.method, graphs=arguments.graphs
        )
        for note in prediction.notes:
            notice(note)
        return prediction

    return predicted if arguments.theory or arguments.method else None
