"""Declarations of job-file keys. Networks, models and protocols declare them; `job/` applies them."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real as Number
from typing import Any, ClassVar

from hpcepi.errors import InputError, suggest

Values = Mapping[str, Any]
"""One table of a job at one point of the sweep: every declared key, checked, with None if left out."""

REQUIRED: Any = ...


def spell(value: Any) -> str:
    """A value as a job file would have it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return '"' + value.replace("\n", "\\n") + '"'
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join([*map(spell, value[:8]), *["..."] * (len(value) > 8)]) + "]"
    return str(value)


def is_number(value: Any) -> bool:
    return isinstance(value, Number) and not isinstance(value, bool)


def rounded(value: float) -> float:
    """Twelve significant digits, so that a computed 0.30000000000000004 is a typed 0.3."""
    return float(f"{value:.12g}") + 0.0


@dataclass(frozen=True)
class Parameter:
    """A key. A `default` of None makes it optional; a number's default may be an expression."""

    name: str
    meaning: str
    default: Any = REQUIRED

    numeric: ClassVar[bool] = False
    """Whether it takes ranges and expressions."""
    sweepable: ClassVar[bool] = True
    """Whether a list is an axis, rather than one value."""

    @property
    def allowed(self) -> str:
        """What the key takes, to follow the words "must be"."""
        return "anything"

    def check(self, value: Any) -> Any:
        """The value in its one canonical form, or an InputError."""
        return value

    def refusal(self, value: Any, hint: str = "") -> InputError:
        return InputError(f"{self.name} = {spell(value)} must be {self.allowed}{hint and '; '}{hint}")


@dataclass(frozen=True)
class Real(Parameter):
    """A finite number from `low` to `high`; with `positive`, above zero."""

    _: KW_ONLY
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False

    numeric = True
    noun: ClassVar[str] = "a number"

    @property
    def allowed(self) -> str:
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f"{self.noun} from {self.low:.12g} to {self.high:.12g}"
        bounds = ["above 0"] * self.positive
        bounds += [f"at least {self.low:.12g}"] * math.isfinite(self.low)
        bounds += [f"at most {self.high:.12g}"] * math.isfinite(self.high)
        return f"{self.noun}, {' and '.join(bounds)}" if bounds else self.noun

    def check(self, value: Any) -> Any:
        if not is_number(value) or not abs(value) < 1e300:
            raise self.refusal(value)
        number = rounded(value)
        if not self.low <= number <= self.high or (self.positive and number <= 0):
            raise self.refusal(value)
        return number


@dataclass(frozen=True)
class Integer(Real):
    noun = "a whole number"

    def check(self, value: Any) -> int:
        number = super().check(value)
        if number != int(number):
            raise self.refusal(value)
        return value if isinstance(value, int) else int(number)


@dataclass(frozen=True)
class Flag(Parameter):
    allowed = "true or false"

    def check(self, value: Any) -> bool:
        if not isinstance(value, bool):
            raise self.refusal(value, "write it without quotes" if isinstance(value, str) else "")
        return value


@dataclass(frozen=True)
class Choice(Parameter):
    _: KW_ONLY
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(self.choices)

    def check(self, value: Any) -> Any:
        if not isinstance(value, str) or value not in self.choices:
            hint = suggest(value, self.choices)
            raise self.refusal(value, hint if hint.endswith("?") else "")
        return value


@dataclass(frozen=True)
class Text(Parameter):
    """A name or a label. A whole number stands for its digits."""

    allowed = "a name"

    def check(self, value: Any) -> str:
        if is_number(value) and float(value).is_integer():
            return str(int(value))
        if not isinstance(value, str):
            raise self.refusal(value)
        return value


@dataclass(frozen=True)
class File(Parameter):
    """A file. `job/` joins it to the job file's folder, so its owner gets a `pathlib.Path` to open."""

    allowed = "a file's path, in quotes"

    def check(self, value: Any) -> Any:
        if not isinstance(value, str) or not value:
            raise self.refusal(value)
        return value


@dataclass(frozen=True)
class ListOf(Parameter):
    """A plain list, never an axis."""

    _: KW_ONLY
    item: Parameter

    sweepable = False

    @property
    def allowed(self) -> str:
        return f"a list, each entry {self.item.allowed}"

    def check(self, value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or not value:
            raise self.refusal(value)
        return tuple(self.item.check(entry) for entry in value)
