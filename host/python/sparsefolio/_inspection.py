"""What was understood of the data."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sparsefolio._core import with_keywords

COLUMN_FACTS = ("first", "last", "heading", "use")
ASSET_FACTS = ("asset", "use", "first", "last", "values", "gaps", "mean", "volatility")


@dataclass(frozen=True, eq=False, repr=False)
class Inspection:
    """What `inspect` found. Printing it gives the command line's report.

    Attributes:
        summary: One line: the assets, periods, dates and frequency, and any choice that was made.
        periods_per_year: From the dates, or None.
        columns: A row for each column, or run of columns, of each file: source, first, last, heading and use.
        assets: A row for each asset: use, first, last, values, gaps, and the mean and volatility per period.
        warnings: What `solve` would warn of.
        remarks: For each table of the mandate: what was left out, and what its weights or its account come to.
    """

    summary: str
    periods_per_year: float | None
    columns: pd.DataFrame
    assets: pd.DataFrame
    warnings: list[str]
    _report: str = field(default="")
    remarks: dict[str, list[str]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self._report


def inspection_of(core: Any) -> Inspection:
    columns = [
        (source.source, *(getattr(column, fact) for fact in COLUMN_FACTS))
        for source in core.sources
        for column in source.columns
    ]
    assets = [[getattr(asset, fact) for fact in ASSET_FACTS] for asset in core.assets]
    return Inspection(
        core.summary,
        core.periods_per_year,
        pd.DataFrame(columns, columns=["source", *COLUMN_FACTS]),
        pd.DataFrame(assets, columns=ASSET_FACTS).set_index("asset"),
        [with_keywords(warning) for warning in core.warnings],
        with_keywords(core.report()),
        {source.source: source.remarks for source in core.sources if source.remarks},
    )
