"""Opinion and disease beside the pair approximation: the jump in prevalence, the phase diagram and consensus times."""

import numpy as np
from study import Row, main, measured, one, select

from hpcepi import analysis, figures, theory


def onset(rows, axis):
    """Where the prevalence reaches 0, from a parabola through its five lowest values that are clear of it."""
    near = sorted((row for row in rows if row["rho"] > 0.02), key=lambda row: row["rho"])[:5]
    terms, covariance = np.polyfit([row["rho"] for row in near], [row[axis] for row in near], 2, cov=True)
    return terms[-1], np.sqrt(covariance[-1, -1])


def draw(path, jump, phases, consensus):
    lines, times = theory.predict(phases), theory.predict(consensus)
    with figures.panels(path, 1, 3, (3.8, 3.2)) as (_, axes):
        analysis.plot(jump, "rho", x="overlap", kind="runs", runs=100, label="after consensus", axes=axes[0])
        analysis.plot(
            phases, "rho", x="overlap", where={"beta": 0.6}, theory=lines, label="mixed opinions", axes=axes[0]
        )
        axes[0].set(title=r"$\beta$ = 0.6", ylim=(-0.01, 0.45))
        analysis.plot(phases, "rho", x=("beta", "overlap"), theory=lines, axes=axes[1])
        axes[1].set_title("mixed opinions")
        analysis.plot(consensus, "time", x="overlap", theory=times, log="y", axes=axes[2])
        axes[2].set_ylabel("consensus time")

    for overlap, value in ((0, 0.53), (0.4, 0.58)):
        yield Row(
            f"β_c at overlap {overlap}", onset(select(phases.summary, overlap=overlap), "beta"), value, "study, rerun"
        )
    yield Row(
        "Critical overlap at β = 0.6", onset(select(phases.summary, beta=0.6), "overlap"), "about 0.5", "study, rerun"
    )
    (survivors,) = analysis.plot(jump, "rho", x="overlap", given=["active_links=0", "rho=0.001:"], out=False)
    at = survivors["x"].index(0.5)
    outlived = survivors["y"][at], survivors["y_err"][at]
    yield Row("ρ of runs that outlive consensus, overlap 0.5", outlived, 0.255, "study, rerun")
    for overlap in (0, 0.5, 1):
        ours, guess = (one(source, beta=0.8, overlap=overlap) for source in (consensus.summary, times.values))
        yield Row(f"Consensus time at β = 0.8, overlap {overlap}", measured(ours, "time"), guess["time"], "pairs")


if __name__ == "__main__":
    main(draw, "12_jump", "12_phases", "12_consensus")
