"""Persuasion on the square lattice: coarsening, two time scales of consensus, stripes and their interfaces."""

import numpy as np
from study import Row, main, mean, measured, one, select, warned

from hpcepi import analysis, figures

RERUN_TIMES = {10: "140 ± 7", 20: "1510 ± 150", 30: "5900 ± 600"}


def diffusion(interfaces, width):
    """D·L, from ⟨Δx²⟩ = 2Dt over the last three quarters of each run, when the interfaces have roughened."""
    t = np.array([row["t"] for row in select(interfaces.series, width=width)])
    first, chosen = np.searchsorted(t, t[-1] / 4), interfaces.runs["width"] == width
    chosen &= np.isnan(interfaces.runs["touch_time"])
    moves = [np.diff(interfaces.arrays(name)[chosen][:, [first, -1]]) for name in ("position1", "position2")]
    return mean(np.ravel(moves) ** 2 / (2 * (t[-1] - t[first])) * width)


def draw(path, coarsening, survival, interfaces, touch):
    def exponent(name, reference, tables, *arguments, **options):
        findings = warned(analysis.powerlaw(tables, *arguments, **options))
        rows.append(Row(f"Exponent of {name}", measured(findings[0], "exponent"), reference, "study"))
        return findings.panels[0]

    rows, widths = [], np.unique(interfaces.runs["width"])
    with figures.panels(path, 3, 3, (3.7, 3.0)) as (_, axes):
        analysis.plot(coarsening, kind="snapshots", axes=axes[:3])
        exponent("interfaces in t", -0.46, coarsening, "interfaces", window=(100, None))(axes[3])
        analysis.survival(survival).panels[0](axes[4])

        for runs, given, reference in (("all", None, 1.64), ("striped", "striped=1", 1.71), ("other", "striped=0", 1)):
            analysis.plot(survival, "time", x="n", given=given, log="xy", label=f"{runs} runs", axes=axes[5])
            exponent(f"time in N, {runs} runs", reference, survival, "time", x="n", window=(400, None), given=given)
        axes[5].set_ylabel("consensus time")

        analysis.plot(interfaces, "width1", x="t", log="xy", axes=axes[6])
        axes[6].set_ylabel("interface width")
        axes[6].legend(axes[6].containers, [f"$L$ = {width}" for width in widths])
        exponent("interface width in t", 0.25, interfaces, "width1", where={"width": widths[-1]}, window=(200, 2000))
        exponent("saturated width in L", 0.5, interfaces, "width1", x="width", where={"width": list(widths[:-1])})(
            axes[7]
        )
        axes[7].set(xlabel="$L$", ylabel="saturated interface width")
        axes[7].margins(y=0.3)
        exponent("the gap at first touch in L", 0.525, touch, "touch_gap")(axes[8])
        axes[8].set_ylabel("gap at first touch")

    for side, time in RERUN_TIMES.items():
        yield Row(f"Consensus time, L = {side}", measured(one(survival.summary, side=side), "time"), time, "rerun")
    largest = select(survival.summary)[-1]
    yield Row(f"Share of striped runs, L = {largest['side']}", measured(largest, "striped"), 0.34, "study")
    yield from rows
    for width in widths[1:3]:
        yield Row(f"D·L of an interface, L = {width}", diffusion(interfaces, width), 0.04, "study")


if __name__ == "__main__":
    main(draw, "09_coarsening", "09_survival", "09_interfaces", "09_touch")
