"""How much a run copies, and why it solves the rest."""

import math
from dataclasses import dataclass

from pipeline import text


@dataclass(kw_only=True)
class Summary:
    """The counts are of cells, in the blocks that the run has to write."""

    source: str
    horizons: int
    """The cells in one scenario."""
    obstacle: str | None = None
    """Why the store is not looked in at all."""
    total: int = 0
    copied: int = 0
    sharing_a_solve: int = 0
    """The store holds them, or some of their horizons, but not all that their solves serve."""
    quicker_to_solve: int = 0
    unfinished: int = 0
    """They are in blocks that the store lacks."""
    unreadable: int = 0

    @property
    def scenarios_copied(self) -> int:
        return self.copied // self.horizons

    @property
    def scenarios_solved(self) -> int:
        return round(self.total / self.horizons) - self.scenarios_copied

    def counted(self, cells: int) -> str:
        """Such as "12 scenarios"."""
        return text.counted(math.ceil(cells / self.horizons), "scenario")

    def remarks(self) -> list[str]:
        """Sentences on what the store has and is not copied. A failed read has its own warning."""
        reasons = {
            "one solve serves every cost, order term and horizon, and those differ": (
                self.sharing_a_solve
            ),
            "solving is quicker than copying": self.quicker_to_solve,
            "its blocks for them are missing or damaged": self.unfinished,
        }
        said = []
        for reason, cells in reasons.items():
            if cells:
                said.append(f"Not copied: {self.counted(cells)} in both sweeps, since {reason}.")
        if not (said or self.obstacle or self.copied or self.unreadable):
            said.append(f"{self.source} holds none of the scenarios that are needed.")
        return said
