"""A line that says how far a sweep has come."""

import sys
import time
from datetime import timedelta

_QUIET_SECONDS = 2
_SECONDS_BETWEEN = 0.25


class ProgressLine:
    """On standard error. By default it appears once a sweep has taken a while, in a terminal or a notebook."""

    def __init__(self, total: int, wanted: bool | None) -> None:
        self._total = total
        self._start = time.monotonic()
        self._due = self._start + (0 if wanted else _QUIET_SECONDS)
        self._shows = (
            wanted if wanted is not None else "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        )
        self._width = 0

    def show(self, done: int) -> None:
        now = time.monotonic()
        if not self._shows or now < self._due:
            return
        self._due = now + _SECONDS_BETWEEN
        seconds = now - self._start
        if done == self._total:
            ending = f" in {timedelta(seconds=round(seconds))}"
        else:
            ending = f", {timedelta(seconds=round(seconds * (self._total - done) / done))} left" if done else ""
        text = f"{done} of {self._total} cases{ending}"
        print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def finish(self, done: int) -> None:
        if self._width > 0:
            self._due = 0
        self.show(done)
        if self._width > 0:
            print(file=sys.stderr)
