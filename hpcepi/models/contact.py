"""The contact process."""

from hpcepi.models.contract import Model
from hpcepi.models.mechanisms.spreading import Spreading, SpreadingRules
from hpcepi.models.mechanisms.well_mixed import WellMixed
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values


class Contact(Spreading):
    """An infected node recovers at rate mu, and at rate beta infects one neighbour picked at random."""

    parameters = (
        Real("beta", "rate at which an infected node infects a random neighbour", low=0),
        Real("mu", "recovery rate", 1.0, low=0),
    )

    def variant(self, graph: Graph, values: Values) -> Model:
        return WellMixed(self, values["beta"] / max(graph.n - 1, 1)) if graph.complete else self

    def prepare(self, graph: Graph, values: Values) -> SpreadingRules:
        return self.rules(graph, 0, values["beta"], values["mu"])
