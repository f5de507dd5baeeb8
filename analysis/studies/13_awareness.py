"""Disease and awareness: does faster information raise the prevalence on a duplex, as it does in mean field?"""

from study import Row, difference, main, measured, one, select

from hpcepi import analysis, figures, theory

CASES = {
    "A": {"gamma": 0, "reduction": 0, "kappa": 1},
    "B": {"gamma": 0.1, "reduction": 0.5, "kappa": 0.5},
    "C": {"gamma": 0.3, "reduction": 0, "kappa": 0.5},
}


def draw(path, paces, phases):
    mean_field = theory.predict(paces, along="pace", points=17, graphs=1)
    with figures.panels(path, 2, 2) as (_, axes):
        for (name, case), place in zip(CASES.items(), [*axes[:2], None], strict=True):
            if place is not None:
                analysis.plot(paces, "rho", x="pace", where=case, theory=mean_field, axes=place)
                place.set_title(f"{name}: " + ", ".join(f"{figures.label(key)} = {case[key]}" for key in case))
            slow, fast = (one(mean_field.values, **case, overlap=0, pace=pace)["rho"] for pace in (0.1, 0.9))
            ours = {
                (overlap, pace): measured(one(paces.summary, **case, overlap=overlap, pace=pace), "rho")
                for overlap in (0, 1)
                for pace in (0.1, 0.9)
            }
            yield Row(f"{name}: ρ at pace 0.1", ours[0, 0.1], f"{slow:.5f}", "mean field")
            yield Row(f"{name}: ρ at pace 0.9", ours[0, 0.9], f"{fast:.5f}", "mean field")
            for overlap in (0, 1) if fast > 1e-6 else ():
                rise = difference(ours[overlap, 0.9], ours[overlap, 0.1])
                yield Row(f"{name}: the rise, overlap {overlap}", rise, f"{fast - slow:.5f}", "mean field")
        analysis.plot(phases, "rho", x=("beta", "gamma"), theory=theory.predict(phases), axes=axes[2:])
    ends = zip(select(paces.summary, pace=0.9), select(paces.summary, pace=0.1), strict=True)
    rises = [difference(measured(fast, "rho"), measured(slow, "rho")) for fast, slow in ends if slow["rho"] > 0.01]
    yield Row(f"The least rise, of all {len(rises)} endemic cases", min(rises), "-", "-")


if __name__ == "__main__":
    main(draw, "13_pace", "13_phases")
