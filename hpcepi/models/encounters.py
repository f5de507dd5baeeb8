"""The kernel of the voter family and of persuasion: two neighbours meet, and a table says what follows.

While many links are active, meetings are drawn over the whole graph and made without a branch or any
bookkeeping, and the totals are counted again afterwards. When few are, they are drawn by ticket. Both
are thinned Poisson processes with the same real rates, so a run may change method at any event.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import compiled, inline, kernel, random
from hpcepi.kernels.branchless import either
from hpcepi.kernels.instructions import multiply_high
from hpcepi.models import opinions, roster
from hpcepi.models.opinions import DIFFERING, UNSETTLED, Meetings, Opinions, settled
from hpcepi.models.uniformization import Attempted, margins, uniformized
from hpcepi.networks.graph import Graph

VOTER, INVASION, LINK, PERSUASION = range(4)
QUIET = 1 / 40
"""Tickets take over when the share of active links falls below this, until it is twice as large."""

Margins = tuple[int, int]
"""The fewest tickets that a plan allows, and the most. Both are 0 when no tickets are used."""


class EncounterRules(NamedTuple):
    kind: int
    meet: Meetings
    ends: np.ndarray
    """Each edge's two nodes, side by side."""
    after: np.ndarray
    cuts: np.ndarray
    """Opinions a and b become `after[a, b]` if 63 random bits fall below `cuts[a, b]`."""
    total_rate: float
    quiet: float


def prepare(graph: Graph, kind: int, rate: float, after: np.ndarray, cuts: np.ndarray) -> EncounterRules:
    """`rate` is for each node, or in `LINK` and `PERSUASION` for each ordered pair of neighbours."""
    per_edge = kind in (LINK, PERSUASION)
    meet = opinions.meetings(graph, rate, per_edge)
    ends = np.empty(0, np.uint32) if graph.complete else _ends(meet.rows)
    total = rate * (2 * graph.edge_count if per_edge else graph.n)
    # Isolated nodes waste draws over the whole graph, just as resting links do.
    useful = 1.0 if per_edge else max(np.count_nonzero(meet.rows.tickets), 1) / graph.n
    return EncounterRules(kind, meet, ends, after.astype(np.uint8), cuts, float(total), QUIET / useful)


@compiled
def _ends(rows: opinions.Rows) -> np.ndarray:
    ends, filled = np.empty(len(rows.neighbours), np.uint32), 0
    for node in range(len(rows.first)):
        for other in rows.neighbours[rows.first[node] : rows.end[node]]:
            if node < other:
                ends[filled], ends[filled + 1] = node, other
                filled += 2
    return ends


@kernel
def put(rules: EncounterRules, state: Opinions, node: int, value: int) -> None:
    opinions.change(rules.meet, rules.meet.rows, state, uint64(node), np.uint8(value))


@inline
def _activity(rules: EncounterRules, state: Opinions) -> float:
    return state.totals[DIFFERING] / rules.meet.edges + state.totals[UNSETTLED] / len(state.nodes)


@inline
def _plan(rules: EncounterRules, state: Opinions) -> tuple[float, Margins]:
    if settled(state):
        return 0.0, (0, 0)
    if not rules.meet.complete:
        listing = roster.kept(state.restless)
        if _activity(rules, state) > rules.quiet * (1 + listing):
            roster.abandon(state.restless)
            return rules.total_rate, (0, 0)
        if not listing:
            opinions.relist(rules.meet.rows, state)
    return plan_tickets(rules.meet, state)


@inline
def plan_tickets(meet: Meetings, state: Opinions) -> tuple[float, Margins]:
    fewest, most = margins(opinions.tickets(meet, state), 2 * len(state.nodes))
    return meet.ticket_rate * most, (fewest, most)


@inline
def goes_on(meet: Meetings, state: Opinions, planned: Margins) -> bool:
    return planned[0] <= opinions.tickets(meet, state) <= planned[1] and not settled(state)


@inline
def propose(rules: EncounterRules, state: Opinions, rng: np.ndarray, most: int) -> tuple[int, int, int, int]:
    """Draw one of `most` tickets. Gives two nodes, the same one for a phantom, and their next opinions."""
    drawn = random.bits(rng)
    ticket = random.to_below(drawn, most)
    if ticket >= opinions.tickets(rules.meet, state):
        return np.uint32(0), np.uint32(0), np.uint8(0), np.uint8(0)
    node, other, _ = opinions.draw(rules.meet, rules.meet.rows, state, ticket, drawn * uint64(most))
    a, b = state.nodes[node], state.nodes[other]
    if rules.kind == PERSUASION and random.bits(rng) >> uint64(1) >= rules.cuts[a, b]:
        other = node
    return node, other, rules.after[a, b, 0], rules.after[a, b, 1]


@inline
def conclude(rules: EncounterRules, state: Opinions, node: int, other: int, a: int, b: int) -> int:
    """Give two nodes their next opinions, and count those that are new."""
    changes = 0
    for party, value in ((node, a), (other, b)):
        if state.nodes[party] != value:
            opinions.change(rules.meet, rules.meet.rows, state, party, value)
            changes += 1
    return changes


@kernel
def _by_ticket(rules: EncounterRules, state: Opinions, rng: np.ndarray, attempts: int, planned: Margins) -> Attempted:
    changes = 0
    for made in range(1, attempts + 1):
        node, other, a, b = propose(rules, state, rng, planned[1])
        if node != other:
            changes += conclude(rules, state, node, other, a, b)
        if not goes_on(rules.meet, state, planned):
            return made, changes, True
    return attempts, changes, False


@inline
def _anywhere(rules: EncounterRules, nodes: np.ndarray, drawn: int, kind: int) -> tuple[int, int, int, int]:
    """As `propose`, over the whole graph. A product's high word makes a choice and its low word the next."""
    if kind in (VOTER, INVASION):
        rows, n = rules.meet.rows, uint64(len(nodes))
        node = other = np.uint32(multiply_high(drawn, n))
        if rows.first[node] < rows.end[node]:
            other = rows.neighbours[rows.first[node] + multiply_high(drawn * n, rows.end[node] - rows.first[node])]
    else:
        slot = multiply_high(drawn, uint64(len(rules.ends)))
        node, other = rules.ends[slot], rules.ends[slot ^ uint64(1)]
    a, b = nodes[node], nodes[other]
    if kind == INVASION:
        return other, node, a, a
    if kind != PERSUASION:
        return node, other, b, b
    lucky = (drawn * uint64(len(rules.ends))) >> uint64(1) < rules.cuts[a, b]
    a, b = either(lucky, rules.after[a, b, 0], a), either(lucky, rules.after[a, b, 1], b)
    return node, other, np.uint8(a), np.uint8(b)


@inline
def _sweep(rules: EncounterRules, nodes: np.ndarray, rng: np.ndarray, attempts: int, kind: int) -> tuple[int, int]:
    """Meetings with no books kept. Gives the number of changes, and the attempt that made the last."""
    words, changes, last = random.load(rng), 0, uint64(0)
    for made in range(1, attempts + 1):
        words, drawn = random.step(words)
        node, other, a, b = _anywhere(rules, nodes, drawn, kind)
        changed = int64(nodes[node] != a)
        if kind == PERSUASION:
            changed += nodes[other] != b
            nodes[other] = b
        nodes[node] = a
        changes += changed
        last = either(changed > 0, made, last)
    random.store(rng, words)
    return changes, int64(last)


@kernel
def _recount(rules: EncounterRules, state: Opinions) -> None:
    nodes, ends, counts, differing = state.nodes, rules.ends, state.counts, 0
    for edge in range(len(ends) // 2):
        differing += nodes[ends[uint64(2 * edge)]] != nodes[ends[uint64(2 * edge + 1)]]
    state.totals[DIFFERING], state.totals[UNSETTLED] = differing, 0
    for value in range(len(counts)):
        holders = linked = np.int32(0)
        for node in range(len(nodes)):
            holds = nodes[node] == np.uint8(value)
            holders = np.int32(holders + holds)
            linked = np.int32(linked + (holds & (rules.meet.rows.tickets[node] > 0)))
        counts[value] = holders
        state.totals[UNSETTLED] += linked * opinions.between(state, value)


@kernel
def _everywhere(rules: EncounterRules, state: Opinions, rng: np.ndarray, attempts: int) -> Attempted:
    """A run that has come to rest did so at its last change. Otherwise the plan may end only after a
    whole batch: to stop at the last attempt for being the last would bias the clock."""
    made = changes = 0
    if 4 * attempts < len(state.nodes):  # too few to pay for a recount
        while made < attempts and not settled(state):
            changes += conclude(rules, state, *_anywhere(rules, state.nodes, random.bits(rng), rules.kind))
            made += 1
        return made, changes, settled(state)

    batch = 2 * len(rules.ends) + len(state.nodes)
    while made < attempts:
        size = min(batch, attempts - made)
        # Each call is compiled for its own constant.
        if rules.kind == VOTER:
            changed, last = _sweep(rules, state.nodes, rng, size, VOTER)
        elif rules.kind == INVASION:
            changed, last = _sweep(rules, state.nodes, rng, size, INVASION)
        elif rules.kind == LINK:
            changed, last = _sweep(rules, state.nodes, rng, size, LINK)
        else:
            changed, last = _sweep(rules, state.nodes, rng, size, PERSUASION)
        changes += changed
        _recount(rules, state)
        if settled(state):
            return made + last, changes, True
        made += size
        if size == batch and _activity(rules, state) <= rules.quiet:
            return made, changes, True
    return made, changes, False


@inline
def _attempt(rules: EncounterRules, state: Opinions, rng: np.ndarray, attempts: int, planned: Margins) -> Attempted:
    if planned[1]:
        return _by_ticket(rules, state, rng, attempts, planned)
    return _everywhere(rules, state, rng, attempts)


advance = uniformized(_plan, _attempt)
