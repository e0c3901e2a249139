"""An evaluation as sentences, tables and plain data, for the terminal, the report and JSON."""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

from fadecast.evaluate.comparison import AUTO, BURST_FLOORS, CONTENDERS, Evaluation, Scores
from fadecast.evaluate.rivals import EWMA, LAST
from fadecast.evaluate.score import Score
from fadecast.fit.slots import count_readings
from fadecast.util.text import Table, counted

_CLEAR_RATIO = 1.02
_CLEAR_DB = 0.01  # about one step of the node's numbers
_CLEAR_SAMPLES = 20
_CLEARLY = f"by {_CLEAR_RATIO - 1:.0%} or more on at least {_CLEAR_SAMPLES} samples"
_LINKS_SHOWN = 5


@dataclass(frozen=True)
class Loss:
    """A case in which another contender's RMSE is clearly below auto's."""

    case: str
    samples: int
    winner: str
    winner_rmse_db: float
    auto_rmse_db: float


def burst_label(floor: int) -> str:
    if floor == BURST_FLOORS[-1]:
        return f"{floor}+"
    last = BURST_FLOORS[BURST_FLOORS.index(floor) + 1] - 1
    return f"{floor}-{last}" if last > floor else str(floor)


def method_lines(result: Evaluation) -> list[str]:
    readings = sum(count_readings(link.rssi_dbm) for link in result.links)
    slots = sum(len(link.rssi_dbm) for link in result.links)
    tuned = "fits one profile and tunes" if result.fitted else "tunes"
    lines = [
        f"{counted(len(result.links), 'link')}, {readings:,} readings, sampled every "
        f"{result.profile.slot_ms} ms, {1 - readings / slots:.1%} of samples lost.",
        f"The first {result.split:.0%} of each link {tuned} ewma by link and lag; "
        "the rest is scored. auto and periodic are untrained.",
    ]
    if not result.fitted:
        lines.append(
            "The profile was given. If it was fitted to these traces, it has an advantage."
        )
    return lines


def ratio_to(result: Evaluation, rival: str) -> float:
    """Auto's RMSE over the rival's, as a geometric mean over lags. NaN if either is faultless."""
    pairs = [(scores[AUTO].rmse_db, scores[rival].rmse_db) for scores in result.by_lag.values()]
    if min(map(min, pairs)) < _CLEAR_DB:
        return math.nan
    return math.prod(ours / theirs for ours, theirs in pairs) ** (1 / len(pairs))


def ratio_lines(result: Evaluation) -> list[str]:
    to_ewma, to_last = ratio_to(result, EWMA), ratio_to(result, LAST)
    if math.isnan(to_ewma + to_last):
        return []
    return [f"Over all lags, auto's RMSE is {to_ewma:.3f}x tuned ewma's and {to_last:.3f}x last's."]


def verdict_lines(result: Evaluation) -> list[str]:
    if _pooled_losses(result) or _link_losses(result):
        return ratio_lines(result)
    return [*ratio_lines(result), f"In no case does auto lose {_CLEARLY}."]


def lag_table(result: Evaluation) -> Table:
    return _table("RMSE in dB, by lag in samples", "lag", _lag_rows(result), _rmse)


def percent_table(result: Evaluation) -> Table:
    title = "RMSE in percent of each link's range, by lag"
    return _table(title, "lag", _lag_rows(result), lambda score: _cell(score.rmse_percent, 1))


def coverage_table(result: Evaluation) -> Table:
    return _table("Percent inside the 90 % interval, by lag", "lag", _lag_rows(result), _coverage)


def burst_table(result: Evaluation) -> Table:
    title = "RMSE in dB of the first reading after a loss burst"
    return _table(title, "lost", _burst_rows(result), _rmse)


def burst_coverage_table(result: Evaluation) -> Table:
    title = "Percent inside the 90 % interval, after a loss burst"
    return _table(title, "lost", _burst_rows(result), _coverage)


def link_table(result: Evaluation) -> Table:
    return _table("RMSE in dB at lag 1, by link", "link", _link_rows(result), _rmse)


def loss_tables(result: Evaluation) -> list[Table]:
    """Where auto loses. There is no table for a kind of case in which it never does."""
    pooled, links = _pooled_losses(result), _link_losses(result)
    in_all = f"Where auto loses {_CLEARLY}"
    on_links = f"At lag 1, auto loses on {len(links)} of {counted(len(result.links), 'link')}"
    on_links += f"; the worst {_LINKS_SHOWN}" * (len(links) > _LINKS_SHOWN)
    return [
        Table(title, ("case", "to", "samples", "its dB", "auto dB", "ratio"), _loss_rows(losses), 2)
        for title, losses in ((in_all, pooled), (on_links, links[:_LINKS_SHOWN]))
        if losses
    ]


def as_data(result: Evaluation) -> dict[str, Any]:
    def figures(scores: Scores) -> dict[str, Any]:
        methods = {
            name: {"rmse_db": s.rmse_db, "rmse_percent": s.rmse_percent, "coverage": s.coverage}
            for name, s in scores.items()
        }
        return {"samples": scores[AUTO].samples, "methods": methods}

    return {
        "slot_ms": result.profile.slot_ms,
        "split": result.split,
        "profile_fitted": result.fitted,
        "auto_to_ewma": ratio_to(result, EWMA),
        "auto_to_last": ratio_to(result, LAST),
        "by_lag": [{"lag": lag, **figures(scores)} for lag, scores in result.by_lag.items()],
        "by_burst": [{"lost": label, **figures(scores)} for label, scores in _burst_rows(result)],
        "by_link": [{"link": name, **figures(scores)} for name, scores in _link_rows(result)],
        "auto_loses": [asdict(loss) for loss in _pooled_losses(result) + _link_losses(result)],
        "notes": result.notes,
    }


Rows = Iterable[tuple[str, Scores]]


def _lag_rows(result: Evaluation) -> Rows:
    return [(str(lag), scores) for lag, scores in result.by_lag.items()]


def _burst_rows(result: Evaluation) -> Rows:
    return [(burst_label(floor), scores) for floor, scores in result.by_burst.items()]


def _link_rows(result: Evaluation) -> Rows:
    return zip((link.name for link in result.links), result.by_link, strict=True)


def _table(title: str, key: str, rows: Rows, cell: Callable[[Score], str]) -> Table:
    body = [
        [label, f"{scores[AUTO].samples:,}", *(cell(scores[name]) for name in CONTENDERS)]
        for label, scores in rows
    ]
    return Table(title, (key, "samples", *CONTENDERS), body)


def _cell(value: float, decimals: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{decimals}f}"


def _rmse(score: Score) -> str:
    return _cell(score.rmse_db, 2)


def _coverage(score: Score) -> str:
    return _cell(100 * score.coverage, 1)


def _losses(case: str, rows: Rows) -> list[Loss]:
    losses = []
    for label, scores in rows:
        winner = min(CONTENDERS, key=lambda name: round(scores[name].rmse_db, 3))
        ours, best_db = scores[AUTO], scores[winner].rmse_db
        clear_db = max(best_db * _CLEAR_RATIO, best_db + _CLEAR_DB)
        if ours.samples >= _CLEAR_SAMPLES and ours.rmse_db >= clear_db:
            losses.append(Loss(case.format(label), ours.samples, winner, best_db, ours.rmse_db))
    return losses


def _pooled_losses(result: Evaluation) -> list[Loss]:
    return _losses("lag {}", _lag_rows(result)) + _losses("after {} lost", _burst_rows(result))


def _link_losses(result: Evaluation) -> list[Loss]:
    """Worst first. A single link says nothing that lag 1 has not."""
    losses = _losses("link {}", _link_rows(result)) if len(result.links) > 1 else []
    return sorted(losses, key=lambda loss: loss.winner_rmse_db / loss.auto_rmse_db)


def _loss_rows(losses: Iterable[Loss]) -> list[list[str]]:
    return [
        [
            loss.case,
            loss.winner,
            f"{loss.samples:,}",
            f"{loss.winner_rmse_db:.2f}",
            f"{loss.auto_rmse_db:.2f}",
            f"{loss.auto_rmse_db / loss.winner_rmse_db:.2f}x" if loss.winner_rmse_db else "-",
        ]
        for loss in losses
    ]
