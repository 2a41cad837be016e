"""One line on standard error that follows a long fit."""

import sys
import time

QUIET_SECONDS = 2
WIDTH = 60


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Progress:
    def __init__(self, shown: bool) -> None:
        self.shown, self.start, self.line = shown, time.monotonic(), ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        seconds = time.monotonic() - self.start
        line = f"nfsrd: {stage or 'starting'}, {done / max(total, 1):.0%} after {seconds:.0f} s"
        if self.shown and seconds >= QUIET_SECONDS and line != self.line:
            self.line = line
            print(f"\r{line:{WIDTH}}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self.line:
            print(f"\r{'':{WIDTH}}\r", end="", file=sys.stderr, flush=True)
