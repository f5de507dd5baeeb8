"""Two cooperating diseases beside their Markov chain: time courses, both kinds of onset, and a map of thresholds."""

from study import NAMES, Row, main, measured, one, warned

from hpcepi import analysis, figures, theory


def draw(path, courses, susceptible, infectious, continuous, plane):
    with figures.panels(path, 2, 3, (3.7, 3.0)) as (_, axes):
        chain = theory.predict(courses, thresholds=False)
        analysis.plot(courses, "rho", x="t", kind="runs", runs=32, theory=chain, axes=axes[0])
        axes[0].set(title=r"$\lambda$ = 0.012", ylim=(-0.03, 1.1))
        axes[0].legend(loc="upper left", ncols=2)
        analysis.plot(courses, ["only1", "only2", "both"], x="t", where={"seeded": 0.3}, theory=chain, axes=axes[1])
        axes[1].set(ylabel="share of nodes", title=r"$\lambda$ = 0.012, seeded = 0.3")

        chain = theory.predict(continuous, thresholds=False)
        for kind in ("erdos_renyi", "scale_free"):
            where = {"network_kind": kind, "branch": "down"}
            analysis.plot(continuous, "rho", x="lambda", where=where, theory=chain, label=NAMES[kind], axes=axes[2])
            ours, guess = (one(source, **where, **{"lambda": 0.02}) for source in (continuous.summary, chain.values))
            yield Row(f"Weak: ρ at λ = 0.02, {NAMES[kind]}", measured(ours, "rho"), guess["rho"], "Markov chain")
        axes[2].set_title("weak cooperation")
        print("Weak cooperation:", *(loop["transition"] for loop in analysis.jumps(continuous)))

        cases = (("Susceptible", susceptible, "0.014", "0.009"), ("Infectious", infectious, "0.008", "below 0.002"))
        for (name, tables, up, down), place in zip(cases, axes[3:], strict=False):
            analysis.plot(
                tables, "rho", x="lambda", theory=theory.predict(tables, graphs=1, thresholds=False), axes=place
            )
            place.set_title(f"more {name.lower()}")
            place.locator_params(axis="x", nbins=4)
            (loop,) = warned(analysis.jumps(tables))
            yield Row(f"{name}: jump up", measured(loop, "jump_up"), up, "rerun of the chain")
            yield Row(f"{name}: jump down", measured(loop, "jump_down"), down, "rerun of the chain")
        axes[3].legend(loc="upper left")
        upper = one(susceptible.summary, branch="down", **{"lambda": 0.012})
        yield Row("Susceptible: upper ρ at λ = 0.012", measured(upper, "rho"), 0.76, "rerun of the chain")

        analysis.plot(plane, "rho", x=("lambda", "alpha_co"), theory=theory.predict(plane, graphs=1), axes=axes[5])
        axes[5].set(ylabel=r"$\alpha_\mathrm{co}$", title="from all infected")
        axes[5].legend(axes[5].get_legend_handles_labels()[0], ["collapse", "onset"], loc="lower left", frameon=True)


if __name__ == "__main__":
    main(draw, "11_courses", "11_susceptible", "11_infectious", "11_continuous", "11_map")
