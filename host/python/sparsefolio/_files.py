"""Paths, Parquet files and pandas objects that go to the command line's reader."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from sparsefolio._core import InputError


def _paths_in(keyword: str, value: Any) -> list[str]:
    """One path, or for a history or holdings a list. A list of texts is otherwise of figures, such as "5%"."""
    values = value if isinstance(value, list | tuple) and keyword in ("prices", "returns", "holdings") else [value]
    if keyword == "holdings" and values is value and not any(Path(str(each)).suffix[1:2].isalpha() for each in values):
        return []
    return [os.fspath(each) for each in values] if all(isinstance(each, str | os.PathLike) for each in values) else []


class Files:
    """What the reader opens. It sees a Parquet file, or a table that is in memory, as CSV."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.paths = {keyword: paths for keyword, value in given.items() if (paths := _paths_in(keyword, value))}
        self._texts: dict[str, str] = {}

    def add(self, keyword: str, table: Any) -> None:
        labelled = isinstance(table, pd.Series | pd.DataFrame)
        self._texts[keyword] = _csv_of(pd.DataFrame(table), header=labelled)
        self.paths[keyword] = [keyword]

    def convert(self, path: str) -> str | None:
        if path in self._texts:
            return self._texts[path]
        if not _is_parquet(Path(path)):
            return None
        try:
            return _csv_of(pd.read_parquet(path))
        except ImportError:
            raise InputError(f"{path}: pandas needs pyarrow to read Parquet; pip install pyarrow") from None
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: this Parquet file cannot be read: {error}") from None


def _csv_of(frame: pd.DataFrame, header: bool = True) -> str:
    only_counts = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    return frame.to_csv(index=not only_counts, header=header)


def _is_parquet(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(5) == b"PAR1\x15"
    except OSError:
        return False  # the reader says what is wrong with it
