"""The Ising and voter kernels against graph-tool, and voter_contact against the plain models."""

import tempfile

import graph_tool
import numpy as np
from graph_tool import dynamics

import hpcepi
from timing import fastest, ours, row, same_physics, show

CRITICAL = 2.269185
CHANGES = "million changes/s"


def square(side):
    return {"kind": "lattice", "side": side}


def in_graph_tool(graph):
    graph_tool.seed_rng(1)
    graph_tool.openmp_set_num_threads(1)
    peer = graph_tool.Graph(directed=False)
    peer.add_vertex(graph.n)
    peer.add_edge_list(graph.edges())
    return peer


def spins_up(graph, temperature):
    peer = in_graph_tool(graph)
    return dynamics.IsingMetropolisState(peer, beta=1 / temperature, s=peer.new_vp("int32_t", val=1))


def metropolis(sweeps=3000):
    model = {"kind": "ising", "temperature": 2.2}
    measure = {"kind": "stationary", "burn_in": 0, "duration": sweeps}
    graph, numbers, seconds = ours(
        {"network": square(100), "model": model, "start": {"fraction": 1}, "measure": measure}
    )
    theirs, their_seconds = fastest(lambda: spins_up(graph, 2.2).iterate_async(niter=sweeps * graph.n), 2)
    flips = numbers["changes"].sum()
    same_physics("flips per spin and sweep", flips / sweeps / graph.n, theirs / sweeps / graph.n, 0.003)
    rates = flips / seconds / 1e6, "graph-tool", theirs / their_seconds / 1e6
    return row("Ising Metropolis, side 100, T = 2.2", CHANGES, *rates, 4)


def voter(sweeps=300, runs=8):
    measure = {"kind": "stationary", "burn_in": 0, "duration": sweeps}
    graph, numbers, seconds = ours(
        {"realizations": runs, "network": square(100), "model": {"kind": "voter"}, "measure": measure}
    )
    peer = in_graph_tool(graph)
    theirs, their_seconds = fastest(
        lambda: sum(dynamics.VoterState(peer, q=2).iterate_async(niter=sweeps * graph.n) for _ in range(runs)), 2
    )
    flips, attempts = numbers["changes"].sum(), runs * sweeps * graph.n
    same_physics("changes per node and sweep", flips / attempts, theirs / attempts, 0.01)
    return row("Voter, side 100", CHANGES, flips / seconds / 1e6, "graph-tool", theirs / their_seconds / 1e6, 3)


def autocorrelation_time(samples):
    """½ plus the autocorrelations, summed out to six times the result. In units of the samples' spacing."""
    spectrum = np.abs(np.fft.rfft(samples - samples.mean(), 2 * len(samples))) ** 2
    correlation = np.fft.irfft(spectrum)[: len(samples)]
    sums = np.cumsum(correlation / correlation[0]) - 0.5
    time = sums[np.argmax(np.arange(len(sums)) >= 6 * sums)]
    assert len(samples) > 50 * time, "too short a series to measure its autocorrelation time"
    return time


def wolff_samples(job):
    """|m| at each unit of time, from a run with one block for each sample."""
    measure = {**job["measure"], "blocks": job["measure"]["duration"]}
    with tempfile.TemporaryDirectory() as folder:
        return hpcepi.run({"seed": 1, **job, "measure": measure}, out=f"{folder}/wolff.h5").arrays("abs_m")[0]


def independent_samples(duration=10_000, sweeps=120_000, spacing=50):
    """Of |m|. A sample is independent every two autocorrelation times."""
    job = {
        "network": square(64),
        "model": {"kind": "ising", "temperature": CRITICAL, "update": "wolff"},
        "measure": {"kind": "stationary", "burn_in": 100, "duration": duration},
    }
    graph, numbers, seconds = ours(job)
    time = autocorrelation_time(wolff_samples(job))

    state = spins_up(graph, CRITICAL)
    state.iterate_async(niter=5000 * graph.n)

    def sample():
        state.iterate_async(niter=spacing * graph.n)
        return abs(state.get_state().a.mean())

    theirs, their_seconds = fastest(lambda: np.array([sample() for _ in range(sweeps // spacing)]), 1)
    their_time = autocorrelation_time(theirs) * spacing
    error = theirs.std() * np.sqrt(2 * their_time / sweeps)
    same_physics("|m| at T_c", numbers["abs_m"][0], theirs.mean(), 4 * error)
    return row(
        f"Ising at T_c, side 64, Wolff (τ = {time:.2g} sweeps)",
        "independent samples/s",
        duration / (2 * time) / seconds,
        f"graph-tool Metropolis (τ = {their_time:.0f} sweeps)",
        sweeps / (2 * their_time) / their_seconds,
        100,
    )


def voter_contact():
    """While opinions are active the coupled model does the work of both plain ones; later, of one."""
    network = {"kind": "erdos_renyi", "n": 10_000, "mean_degree": 10}
    shared = {"network": network, "measure": {"kind": "stationary", "burn_in": 100, "duration": 1000}}

    def speed(model, **tables):
        _, numbers, seconds = ours({**shared, "model": model, **tables})
        return numbers["changes"].sum() / seconds / 1e6, numbers

    def coupled(p, fraction2):
        model = {"kind": "voter_contact", "beta": 0.6, "p_opinion": p, "p_disease": p}
        return speed(model, duplex={"degrees": "free", "overlap": 0.3}, start={"fraction2": fraction2})

    contact, plain = speed({"kind": "contact", "beta": 0.6, "mu": 0.4})
    voters, _ = speed({"kind": "voter"})
    active, _ = coupled(0.5, 0.5)
    agreed, numbers = coupled(0.5, 0)
    same_physics("rho after consensus", numbers["rho"][0], plain["rho"][0], 0.005)
    yield row("voter_contact, ⟨k⟩ = 10, N = 10⁴", CHANGES, active, "our contact", contact, 0.25)
    yield row("The same", CHANGES, active, "our voter", voters, 0.25)
    yield row("The same, after consensus", CHANGES, agreed, "our contact", contact, 0.25)


if __name__ == "__main__":
    show([metropolis(), voter(), independent_samples(), *voter_contact()])
