"""Writes docs/reference.md from the docstrings and the headers, so that it says what help() and an editor do."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sparsefolio
from sparsefolio import plot, skfolio

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "reference.md"
GENERATED_FROM = "## Python"
HEADERS = ("sparsefolio", "market", "request", "result", "error")


def _signature(value: Any) -> str:
    if inspect.isclass(value) and not hasattr(value, "fit"):
        return ""
    parameters = inspect.signature(value).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def _python_entries() -> Iterator[str]:
    for module in (sparsefolio, plot, skfolio):
        values = {name: getattr(module, name) for name in module.__all__ if name != "__version__"}
        for name in sorted(values, key=lambda each: inspect.isclass(values[each])):
            call = f"{name}{_signature(values[name])}\n\n" if _signature(values[name]) else ""
            yield f"### `{module.__name__}.{name}`\n\n```text\n{call}{inspect.getdoc(values[name])}\n```\n"


def _header_entries() -> Iterator[str]:
    for name in HEADERS:
        text = (ROOT / "include" / "sparsefolio" / f"{name}.hpp").read_text()
        body = text[text.index("namespace sparsefolio {\n") :].split("\n", 1)[1].rsplit("} // namespace", 1)[0]
        public = re.sub(r"namespace model \{.*?\}\n|\nprivate:.*?(?=^\};)", "", body, flags=re.DOTALL | re.MULTILINE)
        yield f"### `sparsefolio/{name}.hpp`\n\n```c++\n{public.strip()}\n```\n"


def page() -> str:
    """The terms at the top are kept as they are."""
    terms = PAGE.read_text().split(GENERATED_FROM)[0]
    python = "`sparsefolio.__version__` is the version, as text.\n"
    cpp = "All is in the namespace `sparsefolio`. Each field means what [the flag](command-line.md) of its name does.\n"
    return terms + "\n".join([f"{GENERATED_FROM}\n", python, *_python_entries(), "## C++\n", cpp, *_header_entries()])


if __name__ == "__main__":
    PAGE.write_text(page())
