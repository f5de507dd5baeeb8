"""What SIS and the contact process share: attempts from a list of the infected, made in batches."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.batches import BATCH, workspace
from hpcepi.kernels.branchless import cut, either
from hpcepi.kernels.instructions import prefetch
from hpcepi.models import bundles, listing
from hpcepi.models.bundles import Bundles, edge_of, spare
from hpcepi.models.contract import Model
from hpcepi.models.listing import Listed
from hpcepi.models.uniformization import Attempted, margins, uniformized
from hpcepi.networks.graph import Graph

_NOBODY = 2


class SpreadingRules(NamedTuple):
    bundles: Bundles
    rate: float
    """Of attempts by one bundle."""
    recovery: np.uint64
    """The `cut` for an attempt to be a recovery."""


class SpreadingState(NamedTuple):
    nodes: np.ndarray
    """With a spare entry at the end, in neither state, for attempts that touch no node."""
    listed: Listed


@kernel
def _put(rules: SpreadingRules, state: SpreadingState, node: int, value: int) -> None:
    listing.refresh(rules.bundles, state.listed, state.nodes, 1)
    state.nodes[node] = value
    if value:
        listing.enlist(rules.bundles, state.listed, node)
    else:
        listing.delist(rules.bundles, state.listed, node)


@kernel
def _observe(rules: SpreadingRules, state: SpreadingState, out: np.ndarray) -> None:
    out[0] = listing.nodes_listed(state.listed) / (len(state.nodes) - 1)


@inline
def _plan(rules: SpreadingRules, state: SpreadingState) -> tuple[float, tuple[int, int, int]]:
    listing.refresh(rules.bundles, state.listed, state.nodes, 1)
    count = state.listed.count[0]
    fewest, slots = margins(count, len(rules.bundles.spans) - 1)
    if rules.recovery:
        return rules.rate * slots if count else 0.0, (fewest, slots, slots)
    # Without recovery any infection may be the last, so each one ends the plan.
    spreads = bundles.any_pair(rules.bundles, state.listed, state.nodes, bundles.INFECTED_SUSCEPTIBLE)
    return rules.rate * count * spreads, (count, count, count)


@inline
def _aim(edges: Bundles, bundle: int, recovery: bool, drawn: int) -> int:
    """The node that an attempt by this bundle would change, or else the spare."""
    edge, exists = edge_of(edges, bundle, drawn)
    target = edges.neighbours[either(exists & (not recovery), edge, 0)]
    return either(recovery, min(bundle, spare(edges)), either(exists, target, spare(edges)))


@inline
def _attempt(
    rules: SpreadingRules,
    state: SpreadingState,
    rng: np.ndarray,
    attempts: int,
    planned: tuple[int, int, int],
) -> Attempted:
    """Each attempt picks a slot of the list. The bundle there, if any, recovers or tries one of its edges.

    A batch's targets are all looked up first, from the list as it stands. The attempts are then made in
    order, and one whose slot has changed hands in the meantime looks again, so batching changes nothing.
    """
    fewest, most, slots = uint64(planned[0]), uint64(planned[1]), planned[2]
    edges, nodes, listed, members = rules.bundles, state.nodes, state.listed, state.listed.members
    slot, chance, across = batch = bundles.new_batch()
    seen, aimed = workspace(np.uint32), workspace(np.uint32)
    has_hubs = len(edges.spans) > len(nodes)
    count, made, changes = uint64(listed.count[0]), 0, 0
    while made < attempts:
        size = min(attempts - made, BATCH, 16 + slots // 64 * 16)
        bundles.draw_batch(rng, batch, size, slots)
        bundles.fetch_batch(edges, members, batch, size, rules.recovery)
        for i in range(size):
            seen[i] = members[slot[i]]
            aimed[i] = _aim(edges, uint64(seen[i]), chance[i] < rules.recovery, across[i])
            prefetch(nodes, aimed[i])
            if has_hubs:
                prefetch(edges.further, aimed[i])

        for i in range(size):
            bundle, node, recovers = uint64(members[slot[i]]), uint64(aimed[i]), chance[i] < rules.recovery
            if bundle != seen[i]:
                node = _aim(edges, bundle, recovers, across[i])
            acts = (slot[i] < count) & (nodes[node] == recovers)
            nodes[node] ^= acts
            written = either(recovers, slot[i], count)
            moved = either(recovers, either(acts, members[count - uint64(1)], bundle), node)
            members[written] = moved
            count += either(recovers, -int64(acts), acts)
            changes += acts
            if has_hubs:
                listing.note_place(edges, listed, either(acts, moved, 0), written)
                if either(acts, edges.further[node + uint64(1)] - edges.further[node], 0):
                    if recovers:
                        count = listing.remove_further(edges, listed, count, node)
                    else:
                        count = listing.add_further(edges, listed, count, node)
            if count - fewest > most - fewest:
                listed.count[0] = count
                return made + i + 1, changes, True
        made += size
    listed.count[0] = count
    return made, changes, False


class Spreading(Model):
    quasistationary = True
    advance, put, observe = uniformized(_plan, _attempt), _put, _observe

    def rules(self, graph: Graph, width: int, infection: float, mu: float) -> SpreadingRules:
        """`infection` is the rate at which one bundle tries an edge."""
        return SpreadingRules(bundles.bundled(graph, width), infection + mu, cut(mu, infection + mu))

    def blank(self, graph: Graph, rules: SpreadingRules) -> SpreadingState:
        nodes = np.zeros(graph.n + 1, np.uint8)
        nodes[-1] = _NOBODY
        return SpreadingState(nodes, listing.unlisted(graph.n, rules.bundles))
