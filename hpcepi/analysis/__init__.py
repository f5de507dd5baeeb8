"""Statistics, fits and figures: a function for each verb, which takes a results file and gives records."""

from importlib import import_module
from typing import Any

# No module may bear a verb's name: importing it would take the function's place here.
_HOMES = {
    "binder": "crossings",
    "distribution": "histograms",
    "errors": "error_budget",
    "jumps": "loops",
    "plot": "plots.plotting",
    "powerlaw": "power_fits",
    "report": "page.reporting",
    "scaling": "exponents",
    "survival": "lifetimes",
    "susceptibility": "peaks",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hpcepi.analysis' has no attribute {name!r}")
    return getattr(import_module(f"hpcepi.analysis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
