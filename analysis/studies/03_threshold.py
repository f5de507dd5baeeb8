"""The SIS threshold against size on scale-free graphs, beside ⟨k⟩/⟨k²⟩ and 1/Λ."""

import numpy as np
from study import Row, main, measured, one, warned

from hpcepi import analysis, figures, theory

METHODS = {"by degree": r"$\langle k \rangle / \langle k^2 \rangle$", "quenched": r"$1 / \Lambda$"}


def draw(path, sweep):
    peaks = warned(analysis.susceptibility(sweep, along="scaled_beta"))
    thresholds = theory.predict(sweep, methods=list(METHODS)).thresholds
    sizes = [peak["n"] for peak in peaks]

    def predicted(method, n, parameter="beta"):
        return one(thresholds, method=method, n=n, parameter=parameter)["value"]

    scales = [predicted("quenched", n) / predicted("quenched", n, "scaled_beta") for n in sizes]
    found = [measured(peak, "location", scale) for peak, scale in zip(peaks, scales, strict=True)]
    with figures.panels(path, 1, 2) as (_, (left, right)):
        peaks.panels[0](left)
        left.set_xlabel(r"$\beta \, (N / 1000)^{0.2}$")
        right.errorbar(sizes, *np.transpose(found), ls="", label=r"peak of $\chi$", **figures.look(0))
        for (method, formula), dashes in zip(METHODS.items(), ("-", "--"), strict=True):
            right.semilogx(sizes, [predicted(method, n) for n in sizes], dashes, color="0.25", label=formula)
        right.set(xlabel="$N$", ylabel=r"threshold $\beta_c$")
        right.legend()
    for n, threshold in zip(sizes, found, strict=True):
        both = "; ".join(f"{predicted(method, n):.4f}" for method in METHODS)
        yield Row(f"β at the peak of χ, N = {n}", threshold, both, "⟨k⟩/⟨k²⟩; 1/Λ")


if __name__ == "__main__":
    main(draw, "03_threshold")
