"""Hashes of values. Every identity and every seed in a sweep comes from `digest`."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

from hpcepi.parameters import Parameter, Values


def digest(*parts: Any) -> str:
    """128 bits, in hex, from JSON-like values. The order of keys, and 1 against 1.0, do not matter."""
    text = json.dumps(_canonical(parts), sort_keys=True, separators=(",", ":"))
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def distinctive(values: Values, declared: Iterable[Parameter]) -> dict[str, Any]:
    """The values that differ from their defaults: a key that a later release adds changes no identity."""
    defaults = {parameter.name: parameter.default for parameter in declared}
    return {name: value for name, value in values.items() if value is not None and value != defaults.get(name)}


def _canonical(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, dict):
        return {key: _canonical(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(entry) for entry in value]
    return value
