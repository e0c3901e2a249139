"""One channel of a hopping link, as shared/fc_channel.h describes it."""

from fadecast.reference.ranges import clip_db

CHANNEL_MEMORY = 16
CHANCE = 5.7
LOSSES_TO_PROBE = 5

_UNKNOWN_SIGMA_DB = 24


class Channel:
    def __init__(self) -> None:
        self.difference_db = self.added_db = 0.0
        self.readings = self.losses = 0

    def forecast(self, mean_db: float, sigma_db: float) -> tuple[float, float]:
        """This channel's forecast, from the one for its link."""
        difference_db = clip_db(self.difference_db, 64)
        chance = CHANCE * min(sigma_db, 64) ** 2 / max(self.readings, 1)
        self.added_db = difference_db**3 / (difference_db**2 + chance + 1 / 256)
        unknown = not self.readings or self.losses == LOSSES_TO_PROBE
        return clip_db(mean_db + self.added_db), clip_db(sigma_db + unknown * _UNKNOWN_SIGMA_DB)

    def acked(self, difference_db: float) -> None:
        moved = self.losses == LOSSES_TO_PROBE
        self.readings = 1 if moved else min(self.readings + 1, CHANNEL_MEMORY)
        self.difference_db += (clip_db(difference_db) - self.difference_db) / self.readings
        self.losses = 0

    def lost(self) -> None:
        self.losses = (self.losses + 1) % (LOSSES_TO_PROBE + 1)
