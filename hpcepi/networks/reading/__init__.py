"""Users' networks."""

from typing import Any

from hpcepi.parameters import File, Text

FILE_KEYS = (
    File("path", "the network's file", None),
    Text("format", "the file's format, where its content does not tell", None),
    Text("columns", "what each column of an edge list holds", None),
    Text("layer", "the layer to take from a multiplex file", None),
)
read_network: Any = None
from_object: Any = None
read_degrees: Any = None
