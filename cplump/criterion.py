"""What a partition must satisfy."""

from dataclasses import dataclass

from cplump.base.errors import InputError


@dataclass(frozen=True)
class Criterion:
    """`order` labels in a row name the state. With None, only a state and the next label do."""

    name: str
    order: int | None

    @property
    def title(self) -> str:
        return f"SFS({self.order})" if self.order else "single entry"

    @property
    def needs_walks(self) -> bool:
        """Whether it cannot be told from single transitions."""
        return (self.order or 0) > 2

    @staticmethod
    def named(name: str) -> "Criterion":
        if name not in CRITERIA:
            raise InputError(f"there is no criterion {name!r}. Use one of {', '.join(CRITERIA)}.")
        return CRITERIA[name]


SFS2, SINGLE_ENTRY = Criterion("sfs2", 2), Criterion("single-entry", None)
_LONGER = [Criterion(f"sfs{order}", order) for order in range(3, 7)]
CRITERIA = {criterion.name: criterion for criterion in (SFS2, *_LONGER, SINGLE_ENTRY)}
