"""Layer 2."""

from typing import Any

Duplex: Any = None
