"""One row of covariates, which stands in a regression wherever a group's name stands elsewhere."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gompertz_bayes.numerics.types import Array


@dataclass(frozen=True)
class Setting:
    """Two settings are equal if their labels are.

    Attributes:
        label: The row as text, such as "age=60, rx=2".
        row: The value of each covariate, and the cluster if there is one.
        covariates: Its row of each design matrix, by the name of that matrix's coefficients.
        position: The index of its level, which is 0 unless there are clusters.
    """

    label: str
    row: Mapping[str, float | str] = field(compare=False)
    covariates: Mapping[str, Array] = field(compare=False, repr=False)
    position: int = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.label


# What a prediction is about: a group, by its name, or a row of covariates.
type Member = str | Setting


def row_of(member: Member) -> Mapping[str, float | str]:
    """The values of the covariates. A group has none."""
    return member.row if isinstance(member, Setting) else {}
