"""SIRS: an epidemic whose immunity wanes."""

from hpcepi.models import ABSORBED, PAUSED, REACHED, Model, Real, kernel
from hpcepi.models import below, count, degree, exponential, move, neighbour, pick, uniform

S, I, R = 0, 1, 2


class SIRS(Model):
    parameters = (
        Real("beta", "infection rate per edge", low=0),
        Real("mu", "recovery rate", 1.0, positive=True),
        Real("waning", "rate of losing immunity", positive=True),
    )
    states = ("susceptible", "infected", "recovered")
    observables = {"rho": "share infected", "recovered": "share immune"}

    @kernel
    def advance(rules, state, rng, t, until, budget):
        """Gillespie's method. Each infected node fires as if it had the largest degree; a shot at a
        neighbour that it lacks, or that is not susceptible, only lets time pass."""
        changes = 0
        for _ in range(budget):
            recovery = rules.mu * count(state, I)
            loss = rules.waning * count(state, R)
            total = recovery + loss + rules.beta * rules.max_degree * count(state, I)
            if total == 0:
                return t, changes, ABSORBED
            t += exponential(rng) / total
            if t > until:
                return until, changes, REACHED

            event = total * uniform(rng)
            if event < recovery:
                move(state, pick(state, I, rng), R)
            elif event < recovery + loss:
                move(state, pick(state, R, rng), S)
            else:
                source, index = pick(state, I, rng), below(rng, rules.max_degree)
                if index >= degree(rules.links, source):
                    continue
                target = neighbour(rules.links, source, index)
                if state.nodes[target] != S:
                    continue
                move(state, target, I)
            changes += 1
        return t, changes, PAUSED
