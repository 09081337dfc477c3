"""From arrays and pandas objects to the solver's market. Labels are matched here; all estimation is in C++."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sparsefolio import _core
from sparsefolio._core import InputError
from sparsefolio._values import choice, whole

HISTORY_KEYWORDS = ("log_returns", "percent", "from_", "to", "train")
FACTOR_KEYWORDS = {"loadings", "factor_covariance", "specific_variance"}
DATA_KEYWORDS = {"prices", "returns", "mean", "covariance", *FACTOR_KEYWORDS}


@dataclass(frozen=True)
class Market:
    core: Any
    labels: dict[str, Hashable]
    """The caller's label for each of the solver's names."""
    periods_per_year: float | None = None


def read_market(given: Mapping[str, Any]) -> Market:
    sources = DATA_KEYWORDS & given.keys()
    benchmark = str(given.get("benchmark", ""))
    if sources in ({"prices"}, {"returns"}):
        return _from_history(sources.pop(), given, benchmark)
    if sources not in ({"mean", "covariance"}, {"mean", *FACTOR_KEYWORDS}):
        raise InputError(
            "give one source of data: prices, returns, mean with covariance, "
            "or mean with loadings, factor_covariance and specific_variance"
        )
    if any(given.get(name) for name in HISTORY_KEYWORDS) or given.get("estimator", "sample") != "sample":
        raise InputError(f"estimator, {', '.join(HISTORY_KEYWORDS)} need prices or returns")
    return _from_covariance(given, benchmark) if "covariance" in sources else _from_factors(given, benchmark)


def _numbers(name: str, value: Any, dimensions: int) -> NDArray[np.float64]:
    try:
        array = value.to_numpy(float, na_value=np.nan) if _has_labels(value) else np.asarray(value, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only, with any dates in its index: {error}") from None
    if dimensions == 1 and array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != dimensions:
        raise InputError(f"{name} must have {dimensions} dimensions, and has {array.ndim}")
    return array


def _has_labels(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame)


def _by_name(labels: pd.Index) -> dict[str, Hashable]:
    names = pd.Index([str(label) for label in labels])
    if names.has_duplicates:
        raise InputError(f"the label {names[names.duplicated()][0]!r} appears more than once")
    return dict(zip(names, labels, strict=True))


def _oldest_first(frame: pd.DataFrame) -> pd.DataFrame:
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.set_axis(frame.index.to_timestamp())
    elif frame.index.inferred_type in ("string", "date", "datetime"):
        dates = pd.to_datetime(frame.index, format="ISO8601", errors="coerce", utc=True)
        frame = frame if dates.hasnans else frame.set_axis(dates.tz_localize(None))
    if not isinstance(frame.index, pd.DatetimeIndex):
        return frame
    if frame.index.has_duplicates:
        raise InputError(f"the date {frame.index[frame.index.duplicated()][0]} appears more than once")
    return frame.sort_index()


def _from_history(kind: str, given: Mapping[str, Any], benchmark: str) -> Market:
    table = given[kind]
    frame = _oldest_first(pd.DataFrame(table if _has_labels(table) else _numbers(kind, table, 2)))
    if given.keys() & {"from_", "to"}:
        frame = frame.loc[given.get("from_") : given.get("to")]
    if given.get("percent") and kind == "prices":
        raise InputError("percent goes with returns")
    labels = _by_name(frame.columns)
    values = _numbers(kind, frame, 2)
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))  # the first row of pct_change() is empty
    values = values[filled] / (100 if given.get("percent") else 1)
    if gappy := [str(label) for label in frame.columns[np.flatnonzero(np.isnan(values).any(axis=0))]]:
        raise InputError(f"{kind} has missing values for {', '.join(gappy[:5])}; drop those rows or columns first")
    core = _core.from_history(
        list(labels),
        np.ascontiguousarray(values.T),
        kind == "prices",
        bool(given.get("log_returns")),
        whole("train", given["train"]) if "train" in given else None,
        choice("estimator", given.get("estimator", "sample"), _core.Estimator),
        benchmark,
    )
    if not isinstance(frame.index, pd.DatetimeIndex):
        return Market(core, labels)
    seconds = frame.index[filled].tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
    return Market(core, labels, _core.periods_per_year(seconds.tolist()))


def _matched(name: str, value: Any, *axes: pd.Index) -> NDArray[np.float64]:
    """The numbers in the order of the axes' labels, or as they are if they have no labels."""
    array = _numbers(name, value, len(axes))
    for axis, wanted in enumerate(axes):
        if _has_labels(value):
            own = value.axes[axis]
            _by_name(own)
            if len(odd := own.symmetric_difference(wanted, sort=False)):
                raise InputError(f"the labels of {name} do not match the others: {odd[0]!r} is in only one of them")
            array = array.take(own.get_indexer(wanted), axis)
        elif array.shape[axis] != len(wanted):
            raise InputError(f"{name} has the shape {array.shape}, which does not match the other data")
    return np.ascontiguousarray(array)


def _asset_axis(given: Mapping[str, Any], *names: str) -> pd.Index:
    labelled = [given[name].index for name in ("mean", *names) if _has_labels(given[name])]
    return pd.Index(labelled[0]) if labelled else pd.RangeIndex(len(_numbers("mean", given["mean"], 1)))


def _from_covariance(given: Mapping[str, Any], benchmark: str) -> Market:
    assets = _asset_axis(given, "covariance")
    labels = _by_name(assets)
    mean = _matched("mean", given["mean"], assets)
    covariance = _matched("covariance", given["covariance"], assets, assets)
    return Market(_core.from_covariance(list(labels), mean, covariance, benchmark), labels)


def _from_factors(given: Mapping[str, Any], benchmark: str) -> Market:
    assets = _asset_axis(given, "loadings", "specific_variance")
    labels = _by_name(assets)
    loadings, covariance = given["loadings"], given["factor_covariance"]
    framed = [table.columns for table in (loadings, covariance) if isinstance(table, pd.DataFrame)]
    factors = framed[0] if framed else pd.RangeIndex(_numbers("loadings", loadings, 2).shape[1])
    core = _core.from_factors(
        list(labels),
        _matched("mean", given["mean"], assets),
        len(factors),
        _matched("loadings", loadings, assets, factors),
        _matched("factor_covariance", covariance, factors, factors),
        _matched("specific_variance", given["specific_variance"], assets),
        benchmark,
    )
    return Market(core, labels)
