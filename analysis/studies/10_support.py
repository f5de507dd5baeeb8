"""Recovery by social support: hysteresis against overlap, for three relations between the layers' degrees."""

import numpy as np
from study import Row, difference, main, measured, select, warned

from hpcepi import analysis, figures

CLAIMS = {"same": "narrows", "independent": "widens", "opposite": "unchanged"}
RERUN_JUMPS = {0: (0.08, 0.035), 1: (0.07, 0.05)}


def draw_branches(tables, where, name, place):
    """One colour for each overlap: filled from few seeds, and open from many."""
    for index, overlap in enumerate(np.unique(tables.summary["overlap"])):
        for fraction, style in ((0.1, {}), (0.9, {"markerfacecolor": "white", "linestyle": "--"})):
            at = {**where, "overlap": overlap, "fraction": fraction}
            style = {**figures.look(index), "markersize": 2.5, "linewidth": 0.8, **style}
            analysis.plot(
                tables, name, x="beta", where=at, label=f"{overlap:g}" * (fraction < 0.5), style=style, axes=place
            )


def draw_borders(loops, place):
    for index, n in enumerate(sorted({loop["n"] for loop in loops})):
        own = select(loops, n=n)
        overlaps = [loop["overlap"] for loop in own]
        up, down = (np.transpose([measured(loop, key) for loop in own]) for key in ("jump_up", "jump_down"))
        place.errorbar(overlaps, *up, label=f"$N$ = {n}", **figures.look(index))
        place.errorbar(overlaps, *down, ls="--", markerfacecolor="white", **figures.look(index))
        place.fill_between(overlaps, down[0], up[0], color=figures.COLOURS[index], alpha=0.12, linewidth=0)
    place.set(xlabel="overlap", ylabel=r"$\beta$ at the jumps", ylim=(0.015, 0.1))
    place.legend(title="bistable range", ncols=2, loc="upper center")


def draw(path, same, unlike):
    with figures.panels(path, 3, 3, (3.7, 2.9)) as (_, axes):
        for column, (degrees, claim) in enumerate(CLAIMS.items()):
            tables, where = (same, {}) if degrees == "same" else (unlike, {"degrees": degrees})
            largest = tables.summary["n"].max()
            for name, place in zip(("rho", "chi"), axes[column::3], strict=False):
                draw_branches(tables, {**where, "n": largest}, name, place)
                place.set_xlim(0.025, 0.085)
                place.legend(title="overlap", loc="center right")
            axes[3 + column].set_yscale("symlog", linthresh=1)
            axes[3 + column].set_ylim(0, 5000)
            axes[column].set_title(f"{degrees} degrees, $N$ = {largest}")
            loops = warned(analysis.jumps(tables, along="beta", where=where))
            draw_borders(loops, axes[6 + column])

            for overlap, jumps in RERUN_JUMPS.items() if degrees == "same" else ():
                for loop in select(loops, n=1000, overlap=overlap):
                    for side, value in zip(("up", "down"), jumps, strict=True):
                        yield Row(
                            f"Jump {side}, same, N = 1000, overlap {overlap}",
                            measured(loop, f"jump_{side}"),
                            value,
                            "rerun",
                        )
            for n in np.unique(tables.summary["n"]):
                first, *_, last = select(loops, n=n)
                change = difference(measured(last, "width"), measured(first, "width"))
                yield Row(f"Change of width to overlap {last['overlap']:g}, {degrees}, N = {n}", change, claim, "study")


if __name__ == "__main__":
    main(draw, "10_same", "10_unlike")
