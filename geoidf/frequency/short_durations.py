"""Rules that give the depth of a short duration from that of a longer one.

Under simple scaling with exponent eta, the depth at duration d follows from that at an anchor D::

    P(d) = P(D) (d / D)^(1 - eta)

The one-third rule is eta = 2/3. The ratios rule gives fixed shares of the 1 h depth instead, with
ln P linear in ln d between them.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from geoidf.errors import GeoidfError
from geoidf.units import format_duration, parse_duration

#: Depth as a share of the 1 h depth, by minutes.
_HOUR_RATIOS = {5: 0.29, 10: 0.45, 15: 0.57, 30: 0.79, 60: 1.0}
_UNMEASURED = "Short durations are not measured: they follow"
_FALLBACKS = {
    "one-third": "the one-third rule, P(t) = P24 (t/24)^(1/3)",
    "ratios": "0.29, 0.45, 0.57 and 0.79 of the 1 h depth at 5, 10, 15 and 30 min "
    "(and the one-third rule down to 1 h, where that is not measured)",
}


@dataclass(frozen=True)
class ShortDurationRule:
    """Depth grows as ``duration^(1 - eta)``, with another eta under ``break_min``.

    Make one with :meth:`parse`; ``text`` is what it was parsed from.

    >>> round(ShortDurationRule.parse("one-third").ratio(180, 1440), 3)
    0.5
    """

    text: str
    eta: float = 2 / 3
    break_min: float = 0.0
    eta_short: float = 2 / 3

    shortest_min: ClassVar[float] = 5.0

    @classmethod
    def parse(cls, text: str) -> "ShortDurationRule":
        """Read ``one-third``, ``ratios``, ``simple:ETA`` or ``simple:ETA_SHORT,BREAK,ETA_LONG``."""
        text = "".join(text.lower().split())
        if text in _FALLBACKS:
            return cls(text)
        match text.removeprefix("simple:").split(",") if text.startswith("simple:") else None:
            case [eta]:
                return cls(text, _exponent(eta))
            case [short, between, long]:
                return cls(text, _exponent(long), parse_duration(between), _exponent(short))
        raise GeoidfError(
            f"Cannot read the short-duration rule {text!r}. Write one-third, ratios, "
            "simple:0.81 for one scaling exponent, or simple:0.52,1h,0.81 for two."
        )

    @property
    def label(self) -> str:
        """The sentence that every output made with this rule must carry."""
        if self.text in _FALLBACKS:
            return f"{_UNMEASURED} a rule of thumb, {_FALLBACKS[self.text]}."
        regimes = f"η = {self.eta:g}"
        if self.break_min:
            regimes += f" from {format_duration(self.break_min)} up and {self.eta_short:g} below"
        return f"{_UNMEASURED} simple scaling with {regimes}."

    def ratio(self, duration_min: float, anchor_min: float) -> float:
        """The depth at a duration over the depth at the longer anchor."""
        if duration_min < self.shortest_min:
            raise GeoidfError(
                f"No short-duration rule reaches {format_duration(duration_min)}. "
                f"Ask for {format_duration(self.shortest_min)} or more."
            )
        return self._depth(duration_min) / self._depth(anchor_min)

    def _depth(self, minutes: float) -> float:
        """Depth, up to a constant."""
        if self.text == "ratios" and minutes < 60:
            knots, shares = np.log(list(_HOUR_RATIOS.items())).T
            return math.exp(np.interp(math.log(minutes), knots, shares))
        eta = self.eta_short if minutes < self.break_min else self.eta
        return (minutes / (self.break_min or 60)) ** (1 - eta)


def _exponent(text: str) -> float:
    try:
        eta = float(text)
    except ValueError:
        eta = math.nan
    if not 0 < eta < 1:
        raise GeoidfError(
            f"The scaling exponent {text!r} must be a number between 0 and 1, such as 0.81. "
            "Otherwise depth would fall with duration, or intensity rise."
        )
    return eta
