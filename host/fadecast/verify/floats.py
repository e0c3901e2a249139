"""Compares the C core with the float reference."""

from collections.abc import Iterator

import numpy as np

from fadecast import reference
from fadecast.core import METHODS
from fadecast.core.forecasting import forecast_with_tables
from fadecast.core.methods import KALMAN, UNTRAINED, native_tables
from fadecast.errors import require_type
from fadecast.model.profile import LAGS
from fadecast.verify.cases import Case
from fadecast.verify.check import Check
from fadecast.verify.closed_loop import check_controller
from fadecast.verify.compare import compare
from fadecast.verify.holding import check_holds

# Every row of the tables, then the decay past them and hours of silence.
_TABLE_LAGS = (*range(1, LAGS + 2), 40, 100_000)
_FILTER_LAGS = (1, 3, LAGS, 100_000)
# Further ahead, a filter that is fed its own forecasts magnifies rounding as it does all error.
_PERIODIC_LAGS = (1, 3, 100_000)
_LAGS = {"auto": _FILTER_LAGS, "periodic": _PERIODIC_LAGS}
_LAGS |= dict.fromkeys(KALMAN, (0, *_FILTER_LAGS))


def check_forecasts(case: Case, method: str) -> Check:
    lags = _LAGS.get(method, _TABLE_LAGS)
    tables = native_tables(method, case.profile)
    made = [forecast_with_tables(case.readings_db, lag, method, tables) for lag in lags]
    fixed = np.array([row for one in made for row in (one.mean_dbm, one.sigma_db)])
    exact = reference.forecast(case.readings_db, lags, method, case.profile).reshape(fixed.shape)
    rows = [f"{part} at lag {lag}" for lag in lags for part in ("mean", "sigma")]
    return compare(method, case.name, rows, fixed, exact, [method in UNTRAINED] * len(rows))


def check_against_floats(case: Case) -> Iterator[Check]:
    """Checks every method, the controller and the held retries against the reference."""
    require_type("case", case, Case)
    for method in METHODS:
        yield check_forecasts(case, method)
    yield from check_controller(case)
    yield check_holds(case)
