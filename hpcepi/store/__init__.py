"""The results file, the journal beside it, and their reader. docs/format.md describes the layout."""

from hpcepi.store.results import Results
from hpcepi.store.study import Study

__all__ = ["Results", "Study"]
