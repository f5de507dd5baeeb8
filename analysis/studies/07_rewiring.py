"""Link dynamics with rewiring: regular against scale-free graphs, and random seeds against hubs."""

from study import NAMES, Row, difference, main, measured, one

from hpcepi import analysis, figures


def draw(path, exits, courses, hubs):
    with figures.panels(path, 2, 3, (3.7, 3.0)) as (_, axes):
        for kind, (wins, runs, boxes) in zip(("regular", "scale_free"), (axes[:3], axes[3:]), strict=True):
            where, name = {"network_kind": kind}, NAMES[kind]
            analysis.plot(exits, "a_wins", x="fraction", where=where, axes=wins)
            wins.axline((0.1, 0.1), slope=1, color="0.25", linestyle=":", linewidth=0.8)
            wins.set(xlabel="initial share of A", ylabel="probability that A wins", title=name, ylim=(0, 0.85))
            for style, place in (("runs", runs), ("boxes", boxes)):
                analysis.plot(courses, "fraction_a", x="t", kind=style, runs=30, where=where, axes=place)
                place.set(ylabel="share of A", title=f"{name}, rewiring 0.1", ylim=(-0.03, 1.03))
            found = one(exits.summary, **where, placement="hubs", rewiring=0, fraction=0.3)
            yield Row(f"A wins from 30% on hubs, no rewiring, {name}", measured(found, "a_wins"), 0.3, "exact")
    for rule, claim in (("link", ("above 0", "study")), ("voter", ("-", "-"))):
        wins = {
            seeds: measured(one(hubs.summary, model_kind=rule, placement=seeds), "a_wins")
            for seeds in ("random", "hubs")
        }
        for seeds, share in wins.items():
            yield Row(f"A wins from 10% with rewiring, {rule}, {seeds}", share, "-", "-")
        yield Row(f"The gain from hubs, {rule}", difference(wins["hubs"], wins["random"]), *claim)
    print(*analysis.survival(exits, where={"rewiring": 0}, expect="fraction").notes, sep="\n")


if __name__ == "__main__":
    main(draw, "07_exit", "07_courses", "07_hubs")
