"""Persuasion in mean field: plateaus, and the consensus time against the ratio."""

import numpy as np
from study import Row, main, measured, one, select

from hpcepi import analysis, figures, theory

SHARES = [f"x_{sign}{level}" for sign in ("plus", "minus") for level in (1, 2, 3)]


def draw(path, plateaus, times):
    courses, predicted = theory.predict(plateaus), theory.predict(times)
    with figures.panels(path, 1, 3, (3.7, 3.2)) as (_, axes):
        for ratio, place in zip((0.5, 2.0), axes, strict=False):
            analysis.plot(plateaus, SHARES, x="t", where={"ratio": ratio}, theory=courses, axes=place)
            place.set(ylabel="share of nodes", title=f"ratio {ratio:g}")
            place.legend(place.containers, [f"$x_{{{sign}{level}}}$" for sign in "+-" for level in (1, 2, 3)], ncols=2)
            resting = min(select(plateaus.series, ratio=ratio), key=lambda row: abs(row["t"] - 20))
            level = one(courses.values, ratio=ratio)["plateau"]
            yield Row(
                f"Moderates at t = {resting['t']:.0f}, ratio {ratio:g}",
                measured(resting, "moderates"),
                level,
                "mean-field plateau",
            )
        analysis.plot(times, "time", x="ratio", theory=predicted, log="xy", axes=axes[2])
        axes[2].set_ylabel("consensus time")
    for found in select(times.summary, ratio=1e-4):
        n = found["n"]
        yield Row(
            f"Time × ratio at ratio 10⁻⁴, N = {n}", measured(found, "time", 1e-4), f"ln N = {np.log(n):.2f}", "study"
        )
    for ratio in (1e-4, 1, 10):
        ours, guess = (one(source, n=n, ratio=ratio) for source in (times.summary, predicted.values))
        yield Row(f"Time at ratio {ratio:g}, N = {n}", measured(ours, "time"), f"{guess['time']:.0f}", "homogeneous")


if __name__ == "__main__":
    main(draw, "08_plateaus", "08_times")
