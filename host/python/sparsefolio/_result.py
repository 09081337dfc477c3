"""Results, and the table of a sweep."""

import json
import math
from dataclasses import asdict, dataclass
from os import PathLike
from typing import Any, Literal

import pandas as pd

from sparsefolio._core import InputError
from sparsefolio._market import Market
from sparsefolio._request import TARGET_FIELDS

SWEEP_FORMAT = 1


@dataclass(frozen=True)
class OutOfSample:
    """Fixed weights over the returns that `train` held back, per period."""

    periods: int
    mean: float
    deviation: float
    sharpe: float


@dataclass(frozen=True)
class Markowitz:
    """The least-variance portfolio for the same return and limits, with no limit on count or buy-in."""

    count: int
    variance: float
    out_of_sample: OutOfSample | None


@dataclass(frozen=True, eq=False)
class Result:
    """One answer. Returns and variances are per period, and NaN if there is no portfolio."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    """`optimal` and `infeasible` are proven."""
    count: int
    lower_bound: float
    """Proven, on what was minimised: the count or the variance."""
    weights: pd.Series
    """The held assets under the caller's labels, largest first."""
    expected_return: float
    variance: float
    out_of_sample: OutOfSample | None
    markowitz: Markowitz | None
    message: str
    device: str
    seed: int
    local_searches: int
    seconds: float
    seconds_to_best: float


def _scores(core: Any) -> OutOfSample | None:
    return None if core is None else OutOfSample(core.periods, core.mean, core.deviation, core.sharpe)


def _weights(core: Any, market: Market) -> dict[Any, float]:
    return {market.labels[holding.asset]: holding.weight for holding in core.weights}


def _plain_fields(core: Any) -> dict[str, Any]:
    count = len(core.weights)
    return {
        "status": core.status,
        "count": count,
        "lower_bound": core.lower_bound,
        "expected_return": core.expected_return if count else math.nan,
        "variance": core.variance if count else math.nan,
        **{
            name: getattr(core, name)
            for name in ("device", "seed", "local_searches", "seconds", "seconds_to_best", "message")
        },
    }


def result_of(core: Any, market: Market) -> Result:
    dense = core.markowitz
    return Result(
        weights=pd.Series(_weights(core, market), dtype=float, name="weight"),
        out_of_sample=_scores(core.out_of_sample),
        markowitz=None if dense is None else Markowitz(dense.count, dense.variance, _scores(dense.out_of_sample)),
        **_plain_fields(core),
    )


def _score_columns(prefix: str, core: Any) -> dict[str, float]:
    scores = _scores(core)
    values = asdict(scores) if scores else dict.fromkeys(OutOfSample.__dataclass_fields__, math.nan)
    return {prefix + name: value for name, value in values.items()}


def row_of(target: Any, core: Any, market: Market) -> dict[str, Any]:
    """With the columns of the command line's CSV."""
    dense = core.markowitz
    return {
        **{name: math.nan if getattr(target, name) is None else getattr(target, name) for name in TARGET_FIELDS},
        **_plain_fields(core),
        **_score_columns("oos_", core.out_of_sample),
        "markowitz_count": dense.count if dense else math.nan,
        "markowitz_variance": dense.variance if dense else math.nan,
        **_score_columns("markowitz_oos_", dense and dense.out_of_sample),
        "weights": _weights(core, market),
    }


def read_sweep(path: str | PathLike[str]) -> pd.DataFrame:
    """Reads what `sparsefolio sweep --output` saved, with each row's weights as a dict."""
    reads_exactly = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    table = pd.read_csv(path) if reads_exactly else pd.read_csv(path, float_precision="round_trip")
    if "sparsefolio_format" not in table.columns:
        raise InputError(f"{path} is not a file of sweep results")
    if (table["sparsefolio_format"] > SWEEP_FORMAT).any():
        raise InputError(f"{path} was saved by a later release")
    table = table[table["run"].notna()]  # a kill may have cut the last line short
    return table.assign(weights=table["weights"].map(json.loads), message=table["message"].astype(object).fillna(""))
