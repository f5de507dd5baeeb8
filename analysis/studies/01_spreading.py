"""SI, SIS and SIR against theory, and the speed of spreading against density, hubs and shortcuts."""

import numpy as np
from study import NAMES, Row, main, mean, measured, one, select

from hpcepi import analysis, figures, theory


def half_time(tables, **place):
    """When half of the nodes are infected. Each run has a graph of its own, so the runs are independent."""
    chosen = np.all([tables.runs[name] == value for name, value in place.items()], axis=0)
    times = [row["t"] for row in select(tables.series, **place)]
    return mean([np.interp(0.5, rho, times) for rho in tables.arrays("rho")[chosen]])


def draw(path, courses, density, shortcuts):
    predicted, speeds = theory.predict(courses), theory.predict(density, methods=["percolation"], graphs=2)
    with figures.panels(path, 3, 3, (3.7, 2.8)) as (_, axes):
        places = iter(axes)
        for kind in ("erdos_renyi", "scale_free"):
            for model in ("si", "sis", "sir"):
                place, where = next(places), {"network_kind": kind, "model_kind": model}
                analysis.plot(courses, "rho", x="t", where=where, theory=predicted, axes=place)
                place.set(title=f"{model.upper()}, {NAMES[kind]}", xlim=(0, 12 if model == "sir" else 8))
            last = one(courses.summary, network_kind=kind, model_kind="sis")
            guess = one(predicted.values, network_kind=kind, model_kind="sis", method="by degree")
            yield Row(f"SIS plateau, {NAMES[kind]}", measured(last, "rho"), guess["rho"], "by degree")
            exact = one(predicted.values, **where, method="percolation")["recovered"]
            last = one(courses.summary, **where)
            yield Row(f"SIR final size, {NAMES[kind]}", measured(last, "recovered"), exact, "exact")

        degrees = np.unique(density.runs["k"])
        for index, kind in enumerate(("regular", "erdos_renyi", "barabasi_albert")):
            times = [half_time(density, network_kind=kind, k=k) for k in degrees]
            curves = [one(speeds.series, network_kind=kind, k=k) for k in degrees]
            guesses = [np.interp(0.5, curve["rho"], curve["t"]) for curve in curves]
            axes[6].errorbar(degrees, *np.transpose(times), ls="", label=NAMES[kind], **figures.look(index))
            axes[6].loglog(degrees, guesses, color=figures.COLOURS[index], lw=0.8)
            yield Row(f"SI half time, {NAMES[kind]}, ⟨k⟩ = {degrees[2]:g}", times[2], guesses[2], "percolation")
        axes[6].set(xlabel=r"$\langle k \rangle$", ylabel="time to infect half", title="SI; lines: percolation")
        axes[6].set_xticks(degrees, [f"{k:g}" for k in degrees])
        axes[6].set_xticks([], minor=True)
        axes[6].set_yticks([0.2, 0.5, 1, 2], ["0.2", "0.5", "1", "2"])
        axes[6].set_yticks([], minor=True)
        axes[6].legend()

        shares = np.unique(shortcuts.runs["shortcuts"])
        analysis.plot(shortcuts, "rho", x="t", where={"shortcuts": list(shares[::2])}, axes=axes[7])
        axes[7].set_title("SI, Watts–Strogatz")
        axes[7].legend(*axes[7].get_legend_handles_labels()[:1], [f"{p:g}" for p in shares[::2]], title="shortcuts")
        times = [half_time(shortcuts, shortcuts=share) for share in shares]
        axes[8].errorbar(shares, *np.transpose(times), **figures.look(0))
        axes[8].set(xscale="log", yscale="log", xlabel="shortcuts", ylabel="time to infect half")
        axes[8].set_title("SI, Watts–Strogatz")
        for share, time in list(zip(shares, times, strict=True))[::4]:
            yield Row(f"SI half time, shortcuts {share:g}", time, "-", "-")


if __name__ == "__main__":
    main(draw, "01_courses", "01_density", "01_shortcuts")
