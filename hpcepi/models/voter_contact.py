"""Velásquez-Rojas and Vazquez's voter model and contact process, which damp each other on shared edges.

A node's state is 1 if it is infected, plus 2 if it has opinion A.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32, uint64

from hpcepi.kernels import inline, kernel, random
from hpcepi.kernels.branchless import cut
from hpcepi.models import compartments, opinions, overlap
from hpcepi.models.compartments import Compartments, count, degree, move, neighbour
from hpcepi.models.contract import Model
from hpcepi.models.opinions import DIFFERING, Meetings, Opinions
from hpcepi.models.uniformization import Attempted, margins, uniformized
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values

INFECTED, A = 1, 2

Planned = tuple[int, int, int, int]
"""The margins of the list of infected nodes, then those of the voters' tickets."""


class VoterContactRules(NamedTuple):
    contacts: overlap.Layer
    social: overlap.Layer
    meet: Meetings
    infection: np.uint64
    opinion_passes: np.uint64
    disease_passes: np.uint64
    """Each is a `cut`."""
    recovers: bool
    until_consensus: bool
    until_extinction: bool


class VoterContactState(NamedTuple):
    nodes: np.ndarray
    opinions: Opinions
    health: Compartments


@kernel
def _put(rules: VoterContactRules, state: VoterContactState, node: int, value: int) -> None:
    differences, state.nodes[node] = state.nodes[node] ^ value, value
    if differences & A:
        opinions.change(rules.meet, rules.meet.rows, state.opinions, uint64(node), np.uint8(value // A))
    move(state.health, node, value & INFECTED)


@kernel
def _observe(rules: VoterContactRules, state: VoterContactState, out: np.ndarray) -> None:
    out[0] = count(state.health, INFECTED) / len(state.nodes)
    out[1] = state.opinions.counts[1] / len(state.nodes)
    out[2] = state.opinions.totals[DIFFERING] / max(rules.meet.edges, 1)


@inline
def _over(rules: VoterContactRules, state: VoterContactState) -> bool:
    agreed, extinct = opinions.settled(state.opinions), count(state.health, INFECTED) == 0
    return (agreed and (extinct or rules.until_consensus)) or (extinct and rules.until_extinction)


@kernel
def _blocked(rules: VoterContactRules, state: VoterContactState) -> bool:
    """Without recovery: whether no edge is left that can pass the disease or an opinion."""
    for a in range(4):
        for b in range(4):
            differ = (a ^ b) & A
            if a & INFECTED and not b & INFECTED:
                edges, shared = overlap.count_pairs(rules.contacts, state.nodes, a, b)
                if edges > (shared if differ and not rules.disease_passes else 0):
                    return False
            if differ and a < b:
                edges, shared = overlap.count_pairs(rules.social, state.nodes, a, b)
                if edges > (shared if (a | b) & INFECTED and not rules.opinion_passes else 0):
                    return False
    return True


@inline
def _plan(rules: VoterContactRules, state: VoterContactState) -> tuple[float, Planned]:
    """An infected node acts at rate 1. So does a ticket, or on a complete graph half of one."""
    n, infected = len(state.nodes), count(state.health, INFECTED)
    if _over(rules, state) or (not rules.recovers and _blocked(rules, state)):
        return 0.0, (0, 0, 0, 0)
    sick = margins(infected, n) if infected else (0, 0)
    voting = (0, 0) if opinions.settled(state.opinions) else margins(opinions.tickets(rules.meet, state.opinions), n)
    return sick[1] + voting[1] * rules.meet.ticket_rate, sick + voting


@inline
def _passes(rng: np.ndarray, chance: int) -> bool:
    return random.bits(rng) >> uint64(1) < chance


@inline
def _spread(rules: VoterContactRules, state: VoterContactState, rng: np.ndarray, place: int, drawn: int) -> bool:
    """The infected node at this place in the list recovers or infects. Says whether anything changed."""
    nodes, links, node = state.nodes, rules.contacts.links, uint32(state.health.members[~place])
    if not _passes(rng, rules.infection):
        nodes[node] ^= INFECTED
        move(state.health, node, 0)
        return True
    if not degree(links, node):
        return False
    index = random.to_below(drawn, degree(links, node))
    other = uint32(neighbour(links, node, index))
    damped = (nodes[other] ^ nodes[node]) & A and overlap.shared(
        rules.contacts, node, other, links.offsets[node] + index
    )
    if nodes[other] & INFECTED or (damped and not _passes(rng, rules.disease_passes)):
        return False
    nodes[other] |= INFECTED
    move(state.health, other, INFECTED)
    return True


@inline
def _vote(rules: VoterContactRules, state: VoterContactState, rng: np.ndarray, ticket: int, drawn: int) -> bool:
    nodes, meet = state.nodes, rules.meet
    node, other, slot = opinions.draw(meet, meet.rows, state.opinions, ticket, drawn)
    if not (nodes[node] ^ nodes[other]) & A:
        return False
    damped = (nodes[node] | nodes[other]) & INFECTED and overlap.shared(rules.social, node, other, slot)
    if damped and not _passes(rng, rules.opinion_passes):
        return False
    nodes[node] ^= A
    opinions.change(meet, meet.rows, state.opinions, node, state.opinions.nodes[other])
    return True


@inline
def _attempt(
    rules: VoterContactRules, state: VoterContactState, rng: np.ndarray, attempts: int, planned: Planned
) -> Attempted:
    """An attempt picks a place in the list of infected nodes, or one of the voters' tickets.

    To see that a run is blocked takes a pass over the graph, so that is asked only after a long lull or
    at the end. If so, it has been blocked since its last change.
    """
    meet, held, changes, last = rules.meet, state.opinions, 0, 0
    slots = planned[1] + planned[3] * int64(meet.ticket_rate)
    for made in range(1, attempts + 1):
        drawn = random.bits(rng)
        place = random.to_below(drawn, slots)
        if place < planned[1]:
            changed = place < count(state.health, INFECTED) and _spread(rules, state, rng, place, drawn * uint64(slots))
            ended = not planned[0] <= count(state.health, INFECTED) <= planned[1]
        else:
            ticket = (place - planned[1]) >> meet.complete
            changed = ticket < opinions.tickets(meet, held) and _vote(rules, state, rng, ticket, drawn * uint64(slots))
            ended = opinions.settled(held) or not planned[2] <= opinions.tickets(meet, held) <= planned[3]
        if changed:
            changes, last = changes + 1, made
        if not rules.recovers and (ended or made in (attempts, last + 64 * slots)) and _blocked(rules, state):
            return last, changes, True
        if ended:
            return made, changes, True
    return attempts, changes, False


class VoterContact(Model):
    """Opinions pass in layer 2 and the disease in layer 1. Across an edge of both, an infected end damps
    copying, and a difference of opinion damps infection."""

    parameters = (
        Real("beta", "rate of infecting a random neighbour; recovery has rate 1 − beta", low=0, high=1),
        Real("p_opinion", "chance of copying across a shared edge with an infected end", low=0, high=1),
        Real("p_disease", "chance of infecting across a shared edge whose ends disagree", low=0, high=1),
    )
    states = ("healthy B", "infected B", "healthy A", "infected A")
    observables = {
        "rho": "share of nodes infected",
        "fraction_a": "share of nodes with opinion A",
        "active_links": "share of layer 2's edges whose ends disagree",
    }
    events = ("consensus", "extinction")
    default_start = {"fraction": 0.5, "fraction2": 0.5}
    needs_duplex = True
    quasistationary = True

    advance, put, observe = uniformized(_plan, _attempt), _put, _observe

    def prepare(self, graph: Graph, values: Values) -> VoterContactRules:
        social, until = graph.second or graph, values.get("until")
        return VoterContactRules(
            overlap.layer(graph.links, social.links),
            overlap.layer(social.links, graph.links),
            opinions.meetings(social, 1.0, per_edge=False),
            *(cut(values[name]) for name in ("beta", "p_opinion", "p_disease")),
            values["beta"] < 1,
            until == "consensus",
            until == "extinction",
        )

    def blank(self, graph: Graph, rules: Any) -> VoterContactState:
        held = opinions.blank(graph.second or graph, 2)
        return VoterContactState(np.zeros(graph.n, np.uint8), held, compartments.blank(graph.n, 2))

    def reseed(self, nodes: np.ndarray, fresh: np.ndarray, absorbed: bool) -> np.ndarray | None:
        """Opinions are always carried over."""
        return None if (nodes & INFECTED).any() else nodes | (fresh & INFECTED)
