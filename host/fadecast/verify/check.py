"""The result of one comparison."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """How far two computations of one case differ, in dB, and whether that is within the limit."""

    against: str  # what the host's C was compared with, such as "float"
    subject: str  # a method, or the controller driven by one
    case: str
    samples: int
    worst_db: float = 0.0
    rms_db: float = 0.0
    limit: str = "identical"
    failure: str | None = None  # names the first bad sample

    @property
    def passed(self) -> bool:
        """Whether every sample kept to the limit."""
        return self.failure is None
