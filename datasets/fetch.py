#!/usr/bin/env python3
"""Downloads the public data sets of manifest.json, verifies their checksums and converts them to clean tables."""

import argparse
import csv
import hashlib
import io
import json
import sys
import urllib.request
import zipfile
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
Entry = dict[str, Any]


class FetchError(Exception):
    pass


def obtain(file: Entry, mirror: Path | None) -> bytes:
    try:
        if mirror is not None:
            return Path(mirror, file["path"]).read_bytes()
        with urllib.request.urlopen(file["url"], timeout=60) as response:
            content: bytes = response.read()
        if not file["url"].endswith(".zip"):
            return content
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return archive.read(archive.namelist()[0])
    except (OSError, zipfile.BadZipFile) as error:
        raise FetchError(f"{file['path']}: {error}") from None


def verify(file: Entry, content: bytes, revised: bool) -> None:
    if hashlib.sha256(content).hexdigest() == file["sha256"]:
        return
    if not revised:
        raise FetchError(f"{file['path']}: the checksum is not the manifest's")
    print(f"warning: {file['path']} is another revision than the answer keys were made from", file=sys.stderr)


def table(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def weekly_prices(entry: Entry, contents: list[bytes]) -> dict[str, bytes]:
    """Names, dates and prices come as three files, and the dates start at the second row."""
    names, times, prices = (content.decode() for content in contents)
    dates = [datetime.strptime(time, "%d-%b-%Y").date() for time in times.split()]
    dates.insert(0, dates[0] - timedelta(weeks=1))
    rows = ([str(date), *line.split()] for date, line in zip(dates, prices.strip().splitlines(), strict=True))
    return {entry["output"]: table([["date", *names.split()], *rows])}


def french_returns(entry: Entry, contents: list[bytes]) -> dict[str, bytes]:
    """The first table's months in the paper's range, as fractions."""
    lines = [[cell.strip() for cell in line.split(",")] for line in contents[0].decode("latin-1").splitlines()]
    header = next(index for index, cells in enumerate(lines) if len(cells) > 1 and not cells[0])
    first, last = entry["months"]
    rows = [["date", *lines[header][1:]]]
    for month, *percents in lines[header + 1 :]:
        if not month.isdigit():
            break
        if first <= int(month) <= last:
            rows.append([f"{month[:4]}-{month[4:]}-01", *(f"{Decimal(cell) / 100:.6f}" for cell in percents)])
    return {entry["output"]: table(rows)}


def copy(entry: Entry, contents: list[bytes]) -> dict[str, bytes]:
    return {file["path"]: content for file, content in zip(entry["files"], contents, strict=True)}


RECIPES: dict[str, Callable[[Entry, list[bytes]], dict[str, bytes]]] = {
    recipe.__name__: recipe for recipe in (weekly_prices, french_returns, copy)
}


def fetch(entry: Entry, folder: Path, mirror: Path | None) -> None:
    contents = [obtain(file, mirror) for file in entry["files"]]
    for file, content in zip(entry["files"], contents, strict=True):
        verify(file, content, entry.get("revised", False))
    for name, content in RECIPES[entry["recipe"]](entry, contents).items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".part")
        partial.write_bytes(content)
        partial.replace(path)
    print(f"{folder / entry['output']}: {entry['credit']}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help="names in the manifest (default: all)")
    parser.add_argument("--into", type=Path, default=HERE / "public")
    parser.add_argument("--mirror", type=Path, help="a folder with the manifest's paths, in place of the network")
    parser.add_argument("--manifest", type=Path, default=HERE / "manifest.json")
    arguments = parser.parse_args()
    manifest = json.loads(arguments.manifest.read_text())
    if unknown := set(arguments.sets) - manifest.keys():
        parser.error(f"unknown sets {', '.join(sorted(unknown))}; there are {', '.join(manifest)}")
    failures = 0
    for name in arguments.sets or manifest:
        try:
            fetch(manifest[name], arguments.into, arguments.mirror)
        except (FetchError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
