"""The choices that lay a design storm out in time."""

from dataclasses import dataclass

from geoidf.declarations import DURATION, NUMBER, SWITCH, Declared, one_of, setting
from geoidf.errors import GeoidfError


@dataclass(frozen=True, repr=False)
class StormPattern(Declared):
    """The keywords of :meth:`geoidf.Atlas.storm`, with the step in minutes."""

    shape: str = setting(
        one_of("alternating-block", "chicago"), "alternating-block", "The storm's shape."
    )
    step: float | None = setting(
        DURATION,
        None,
        "The length of each step, such as 10min.",
        otherwise="the shortest in the atlas that divides the storm",
    )
    peak: float = setting(NUMBER, 0.5, "The place of the wettest step, from 0 (first) to 1 (last).")
    basis: str | None = setting(
        one_of("design", "estimate"),
        None,
        "Which of the atlas's depths to work from.",
        otherwise="the design value, where there is one",
    )
    extrapolate: bool = setting(
        SWITCH, False, "Below the atlas's shortest duration, follow the site's Sherman equation."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.peak <= 1:
            raise GeoidfError(
                f"The peak cannot stand at {self.peak:g}. Give its place as a share of the storm, "
                "from 0 (first step) to 1 (last)."
            )
