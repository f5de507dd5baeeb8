"""SIS on regular, Erdős–Rényi and scale-free graphs against the homogeneous equation."""

from study import NAMES, Row, main, measured, one

from hpcepi import analysis, figures, theory


def draw(path, sis):
    predicted = theory.predict(sis, methods=["homogeneous"], graphs=4)
    with figures.panels(path, 1, 3, (3.7, 3.2)) as (figure, axes):
        for kind, place in zip(("regular", "erdos_renyi", "scale_free"), axes, strict=True):
            analysis.plot(sis, "rho", x="t", where={"network_kind": kind}, theory=predicted, log="x", axes=place)
            place.set(title=NAMES[kind], ylim=(-0.03, 1))
            place.get_legend().remove()
            for beta, fraction in ((0.3, 0.01), (0.3, 0.9), (0.05, 0.9)):
                point = {"network_kind": kind, "beta": beta, "fraction": fraction}
                last, guess = one(sis.summary, **point), round(one(predicted.values, **point)["rho"], 6)
                yield Row(
                    f"ρ, {NAMES[kind]}, β = {beta}, from {fraction:.0%}", measured(last, "rho"), guess, "homogeneous"
                )
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)


if __name__ == "__main__":
    main(draw, "02_sis")
