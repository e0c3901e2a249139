"""When to send, in seconds and floating point. docs/methods/held-retries.md gives the rule."""

from dataclasses import dataclass

HORIZON_S = 5.0  # of the forecast that tells whether a link fades, and the longest outage learned

_LONGEST_INTERVAL_S = 4.096


@dataclass
class Hold:
    full_dbm: float
    threshold_dbm: float
    usual_s: float = 0.0
    age_s: float = 0.0
    interval_s: float = 1.0
    losses: int = 0
    power_dbm: float = 0.0

    def lost(self, elapsed_s: float, power_dbm: float) -> None:
        self.age_s = min(self.age_s + elapsed_s, 65.535) if self.losses else 0.0
        self.interval_s = min(self.interval_s + elapsed_s / 16, _LONGEST_INTERVAL_S)
        self.losses += 1
        self.power_dbm = power_dbm

    def acked(self, elapsed_s: float) -> None:
        self.interval_s = min((15 * self.interval_s + elapsed_s) / 16, _LONGEST_INTERVAL_S)
        if self.losses:
            self.usual_s += (min(self.age_s + elapsed_s / 2, HORIZON_S) - self.usual_s) / 4
        self.losses = 0

    def wait_s(
        self,
        forecast_db: tuple[float, float],
        since_last_s: float,
        slack_s: float,
        attempts_left: int,
        room: int,
    ) -> float:
        """`forecast_db` is the path gain and its sigma at HORIZON_S; NaN before any ACK."""
        if self.losses == 0 or (self.losses <= 2 and self.power_dbm < self.full_dbm):
            return 0.0
        gain_db, sigma_db = forecast_db
        wanted_s = max(self.usual_s, self.age_s / 2)
        span_s = min(since_last_s + slack_s - 0.06, room * self.interval_s)
        if self.full_dbm + gain_db - 3 * sigma_db >= self.threshold_dbm:
            span_s = min(span_s, max(1, 4 * self.usual_s) - self.age_s)
        else:
            wanted_s = max(wanted_s, 0.15)
        gap_s = min(wanted_s, span_s / max(attempts_left, 1))
        return max(gap_s - since_last_s, 0.0)
