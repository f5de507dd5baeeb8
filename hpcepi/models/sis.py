"""SIS and SI in continuous time."""

from hpcepi.models.contract import Model
from hpcepi.models.mechanisms import bundles
from hpcepi.models.mechanisms.spreading import Spreading, SpreadingRules
from hpcepi.models.mechanisms.well_mixed import WellMixed
from hpcepi.models.sir import BETA, MU, Outbreak
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Values


class SIS(Spreading):
    """Each edge from an infected to a susceptible node transmits at rate beta; nodes recover at rate mu."""

    parameters = (BETA, MU)

    def variant(self, graph: Graph, values: Values) -> Model:
        return WellMixed(self, values["beta"]) if graph.complete else self

    def prepare(self, graph: Graph, values: Values) -> SpreadingRules:
        width = bundles.best_width(graph, values["beta"], values["mu"])
        return self.rules(graph, width, values["beta"] * width, values["mu"])


class SI(Outbreak):
    """Each edge from an infected to a susceptible node transmits at rate beta, and no node recovers."""

    parameters = (BETA,)
