"""From arrays, pandas objects and paths to the solver's market. The rules for dates, names and gaps are in C++."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sparsefolio import _core
from sparsefolio._core import InputError
from sparsefolio._files import Files
from sparsefolio._request import TABLE_KEYWORDS, read_request
from sparsefolio._tables import read_tables
from sparsefolio._workbook import Archive

FACTOR_KEYWORDS = {"loadings", "factor_covariance", "specific_variance"}
DATA_KEYWORDS = {"prices", "returns", "orlib", "mean", "covariance", *FACTOR_KEYWORDS}
COLUMN_KEYWORDS = {"column", "date_column", "symbol_column", "where"}


@dataclass(frozen=True)
class Inputs:
    """The solver's own objects."""

    core: Any
    labels: dict[str, Hashable]
    """The caller's label for each of the solver's names."""
    assets: pd.Index
    """Those of a table with no labels."""


def read_inputs(given: Mapping[str, Any]) -> Inputs:
    """The data and the mandate's tables, which are not yet matched to each other."""
    if isinstance(given.get("mean"), Mapping):
        given = {**given, "mean": pd.Series(given["mean"])}
    sources = DATA_KEYWORDS & given.keys()
    risk = sources - {"mean"}
    files = _files_in(given)
    if risk not in ({"prices"}, {"returns"}, {"orlib"}, {"covariance"}, FACTOR_KEYWORDS, set()):
        raise InputError(
            "give one source of data: prices, returns, orlib, covariance, "
            "or loadings with factor_covariance and specific_variance"
        )
    history = next(iter(risk & {"prices", "returns"}), None)
    if history and history not in files.paths and not _needs_reader(given[history], given):
        return _from_history(history, given, files)
    if "orlib" in risk - files.paths.keys():
        raise InputError("orlib must be a path")
    if history or not risk or sources & files.paths.keys():
        return _from_files(sources, given, files)
    assets = _asset_axis(given, *sorted(sources & {"covariance", "loadings", "specific_variance"}))
    labels, core = _by_name(assets), _begin(given, files, assets)
    (_load_covariance if "covariance" in sources else _load_factors)(core, given, assets)
    return Inputs(core, labels, assets)


def with_mandate(market: Inputs, given: Mapping[str, Any]) -> Inputs:
    """The data of `market`, under other keywords."""
    core = _begin(given, _files_in(given), market.assets)
    core.use_market(market.core)
    return Inputs(core, market.labels, market.assets)


def _files_in(given: Mapping[str, Any]) -> Files:
    return Files({keyword: value for keyword, value in given.items() if keyword in TABLE_KEYWORDS})


def _begin(given: Mapping[str, Any], files: Files, assets: pd.Index) -> Any:
    """With the tables of the mandate, which say what the data must keep."""
    core = _core.Inputs(read_request(given), files.convert, Archive)
    in_memory = {keyword: value for keyword, value in given.items() if keyword not in files.paths}
    for keyword, (header, rows) in read_tables(in_memory, assets).items():
        core.add_table(keyword, header, rows)
    core.finish_tables(files.paths)
    return core


def _needs_reader(table: Any, given: Mapping[str, Any]) -> bool:
    """A frame is more than a column for each asset: it has dates, symbols or fields among its columns."""
    if COLUMN_KEYWORDS & given.keys():
        return True
    if not isinstance(table, pd.DataFrame):
        return False
    levels = table.index.levels if isinstance(table.index, pd.MultiIndex) else []
    is_long = any(level.inferred_type == "string" for level in levels) and len(levels) > 1
    kinds = {dtype.kind for dtype in set(table.dtypes)}
    has_words = "O" in kinds and any(_has_words(column) for _, column in table.items() if column.dtype.kind == "O")
    return is_long or has_words or "M" in kinds or _core.names_fields([str(label) for label in table.columns])


def _has_words(column: pd.Series) -> bool:
    return bool((pd.to_numeric(column, errors="coerce").isna() & column.notna()).any())


def _from_files(sources: set[str], given: Mapping[str, Any], files: Files) -> Inputs:
    own: dict[str, Hashable] = {}
    if not sources - {"mean"}:
        tables = [given[keyword] for keyword in ("holdings", "benchmark_weights", "groups") if keyword in given]
        own = {
            str(label): label
            for table in tables
            if isinstance(table, Mapping | pd.Series)
            for label, _ in table.items()
        }
    for keyword in sources - files.paths.keys():
        names_the_assets = sources == {"mean"} and isinstance(given[keyword], pd.Series)
        files.add(keyword, given[keyword].rename_axis("asset") if names_the_assets else given[keyword])
        if _has_labels(given[keyword]):
            own |= {str(label): label for axis in given[keyword].axes for label in axis}
    core = _begin(given, files, pd.Index([]))
    core.load_files(files.paths)
    return Inputs(core, {name: own.get(name, name) for name in core.names}, pd.Index([]))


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
    by_name: dict[str, Hashable] = {}
    for label in labels.tolist():
        if str(label) in by_name:
            raise InputError(f"the label {str(label)!r} appears more than once")
        by_name[str(label)] = label
    return by_name


def _row_labels(frame: pd.DataFrame) -> tuple[list[str], bool]:
    """As text, or none if they cannot be dates; and whether they are headed as dates."""
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    finer_than_seconds = isinstance(index, pd.DatetimeIndex) and bool((index.microsecond > 0).any())
    headed = _core.means_date(str(index.name))
    if finer_than_seconds or isinstance(index, pd.MultiIndex) or (isinstance(index, pd.RangeIndex) and not headed):
        return [], False
    return [str(label) for label in index.astype(str)], headed


def _from_history(kind: str, given: Mapping[str, Any], files: Files) -> Inputs:
    table = given[kind]
    frame = pd.DataFrame(table if _has_labels(table) else _numbers(kind, table, 2))
    dates, headed = _row_labels(frame)
    if not _core.are_dates(dates, headed):
        frame = frame.sort_index() if isinstance(frame.index, pd.DatetimeIndex) else frame
        frame, dates = frame.loc[given.get("from_") : given.get("to")], []
        given = {keyword: value for keyword, value in given.items() if keyword not in ("from_", "to")}
    labels, core = _by_name(frame.columns), _begin(given, files, frame.columns)
    values = np.ascontiguousarray(_numbers(kind, frame, 2).T)
    core.load_history(list(labels), values, dates, headed, kind == "prices")
    if "mean" in given:
        if "mean" not in files.paths:
            files.add("mean", _forecasts(given["mean"], frame.columns))
        core.replace_mean(files.paths["mean"][0])
    return Inputs(core, labels, frame.columns)


def _forecasts(mean: Any, assets: pd.Index) -> pd.DataFrame:
    """With labels, so that they still match once an asset has been dropped."""
    values, labels = (
        (_numbers("mean", mean, 1), mean.index) if _has_labels(mean) else (_matched("mean", mean, assets), assets)
    )
    return pd.DataFrame({"mean": values}, index=pd.Index(labels, name="asset"))


def _mean(given: Mapping[str, Any], assets: pd.Index) -> NDArray[np.float64] | None:
    return _matched("mean", given["mean"], assets) if "mean" in given else None


def _matched(name: str, value: Any, *axes: pd.Index) -> NDArray[np.float64]:
    """The numbers in the order of the axes' labels, or as they are if they have no labels."""
    array = _numbers(name, value, len(axes))
    for axis, wanted in enumerate(axes):
        if _has_labels(value):
            own = value.axes[axis]
            places = _core.places(list(_by_name(own)), [str(label) for label in wanted])
            odd = [label for label, place in zip(wanted, places, strict=True) if place is None]
            if odd := odd or list(own.delete(places)):
                raise InputError(f"the labels of {name} do not match the others: {odd[0]!r} is in only one of them")
            array = array.take(places, axis)
        elif array.shape[axis] != len(wanted):
            raise InputError(f"{name} has the shape {array.shape}, which does not match the other data")
    return np.ascontiguousarray(array)


def _asset_axis(given: Mapping[str, Any], *names: str) -> pd.Index:
    present = [name for name in ("mean", *names) if name in given]
    labelled = [given[name].index for name in present if _has_labels(given[name])]
    first = present[0]
    return (
        pd.Index(labelled[0])
        if labelled
        else pd.RangeIndex(len(_numbers(first, given[first], 1 if first == "mean" else 2)))
    )


def _load_covariance(core: Any, given: Mapping[str, Any], assets: pd.Index) -> None:
    mean = _mean(given, assets)
    covariance = _matched("covariance", given["covariance"], assets, assets)
    core.load_covariance([str(label) for label in assets], mean, covariance)


def _load_factors(core: Any, given: Mapping[str, Any], assets: pd.Index) -> None:
    loadings, covariance = given["loadings"], given["factor_covariance"]
    framed = [table.columns for table in (loadings, covariance) if isinstance(table, pd.DataFrame)]
    factors = framed[0] if framed else pd.RangeIndex(_numbers("loadings", loadings, 2).shape[1])
    core.load_factors(
        [str(label) for label in assets],
        _mean(given, assets),
        _matched("loadings", loadings, assets, factors),
        _matched("factor_covariance", covariance, factors, factors),
        _matched("specific_variance", given["specific_variance"], assets),
        [str(label) for label in factors] if framed else [],
    )
