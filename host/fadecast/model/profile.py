"""A profile: the statistics of one kind of link, from which the node's tables are made."""

from dataclasses import dataclass

from fadecast.errors import InputError, require_range, require_type, require_whole

LAGS = 16  # the length of the per-lag tables
MAX_SIGMA_DB = 64.0
MAX_SLOT_MS = 3_600_000

Matrix = tuple[tuple[float, float], tuple[float, float]]


def _require_length(name: str, values: object, length: int) -> None:
    if not isinstance(values, tuple | list) or len(values) != length:
        raise InputError(f"{name} is not a list of {length}", f"Give {length} entries")


@dataclass(frozen=True)
class Kalman1:
    """Shadowing x[k] = coefficient * x[k-1] + w, read through white multipath noise."""

    coefficient: float
    shadow_sigma_db: float  # the long-run spread of x
    noise_sigma_db: float

    def __post_init__(self) -> None:
        require_range("kalman1 coefficient", self.coefficient, -0.99999, 0.99999)
        _check_spreads("kalman1", self.shadow_sigma_db, self.noise_sigma_db)


@dataclass(frozen=True)
class Kalman2:
    """Two states, x[k] = transition @ x[k-1] + w; the first is read through white noise.

    The states are scaled to be uncorrelated with the same long-run spread. Every stable two-state
    model has this form, in which `transition` never lengthens a vector.
    """

    transition: Matrix
    shadow_sigma_db: float
    noise_sigma_db: float

    def __post_init__(self) -> None:
        _require_length("kalman2 transition", self.transition, 2)
        for row in self.transition:
            _require_length("a row of the kalman2 transition", row, 2)
            for value in row:
                require_range("an entry of the kalman2 transition", value, -1, 1)
        (a, b), (c, d) = self.transition
        norm = (abs(complex(a + d, c - b)) + abs(complex(a - d, c + b))) / 2
        require_range("the kalman2 transition's largest singular value", norm, 0, 0.99999)
        object.__setattr__(self, "transition", ((a, b), (c, d)))  # lists cannot be hashed
        _check_spreads("kalman2", self.shadow_sigma_db, self.noise_sigma_db)


def _require_consistent(rho: tuple[float, ...]) -> None:
    """No lag's forecast may have a negative error variance, beyond what rounding explains."""
    for lag in range(1, LAGS + 1):
        a, b, c = rho[1], rho[lag], rho[lag + 1]
        if 1 + 2 * a * b * c - a * a - b * b - c * c < -0.01:
            cause = f"The autocorrelations at lags 1, {lag} and {lag + 1} cannot go together"
            raise InputError(cause, "Make the profile again with `fadecast fit`")


def _check_spreads(model: str, shadow_sigma_db: float, noise_sigma_db: float) -> None:
    require_range(f"{model} shadow_sigma_db", shadow_sigma_db, 0, MAX_SIGMA_DB)
    require_range(f"{model} noise_sigma_db", noise_sigma_db, 0.1, MAX_SIGMA_DB)


@dataclass(frozen=True)
class Profile:
    """The statistics of one kind of link, from `fit_traces` or `load_profile`.

    It holds no mean: a node follows each link's own, so one profile serves many links.
    """

    slot_ms: int  # the time that one lag stands for
    sigma_db: float  # the long-run spread about the mean
    autocorrelation: tuple[float, ...]  # lags 0 to LAGS + 1; the MMSE weights follow from it
    kalman1: Kalman1
    kalman2: Kalman2
    source: str = ""  # what it was made from, for people

    def __post_init__(self) -> None:
        object.__setattr__(self, "slot_ms", require_whole("slot_ms", self.slot_ms, 1, MAX_SLOT_MS))
        require_range("sigma_db", self.sigma_db, 0.1, MAX_SIGMA_DB)
        _require_length("autocorrelation", self.autocorrelation, LAGS + 2)
        require_range("the autocorrelation at lag 0", self.autocorrelation[0], 1, 1)
        for lag, value in enumerate(self.autocorrelation[1:], 1):
            require_range(f"the autocorrelation at lag {lag}", value, -0.9999, 0.9999)
        _require_consistent(self.autocorrelation)
        require_type("kalman1", self.kalman1, Kalman1)
        require_type("kalman2", self.kalman2, Kalman2)
        require_type("source", self.source, str, "text")
        object.__setattr__(self, "autocorrelation", tuple(self.autocorrelation))


def generic_profile(slot_ms: int = 100) -> Profile:
    """For a table or Kalman method that is given none: 3 dB of shadowing, 1.5 dB of noise."""
    kept, shadow_db, noise_db = 0.9, 3.0, 1.5
    variance = shadow_db**2 + noise_db**2
    return Profile(
        slot_ms=slot_ms,
        sigma_db=variance**0.5,
        autocorrelation=(1.0, *(shadow_db**2 / variance * kept**n for n in range(1, LAGS + 2))),
        kalman1=Kalman1(kept, shadow_db, noise_db),
        kalman2=Kalman2(((0.88, 0.09), (0.09, 0.88)), shadow_db, noise_db),
        source="generic, not fitted to any link",
    )
