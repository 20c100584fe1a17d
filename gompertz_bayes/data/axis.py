"""What a sample's numbers measure, for the axes of plots and the sentences of a report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Axis:
    """A name and a unit. `timed` is False for a quantity that is not a life, such as a strength."""

    name: str = "Time"
    unit: str = ""
    timed: bool = True

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name
