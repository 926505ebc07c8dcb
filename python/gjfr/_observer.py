"""Shows how a job is going."""

from __future__ import annotations

import sys
from collections.abc import Callable

from tqdm import tqdm

_BAR = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left{postfix}"


class Observer:
    """Takes the events of a job: it draws a bar or calls the user's function, and collects the warnings."""

    def __init__(self, progress: bool | Callable[[float], object]) -> None:
        self.warnings: list[str] = []
        self._callback = progress if callable(progress) else None
        self._is_shown = progress is True
        # A job that is over within a moment draws nothing.
        self._bar = tqdm(total=1.0, bar_format=_BAR, leave=False, delay=0.5, disable=not self._is_shown)

    def started(self, device: str) -> None:
        self._bar.set_postfix_str(device, refresh=False)

    def reading(self, text: str) -> None:
        self._bar.set_postfix_str(text, refresh=False)

    def progress(self, fraction: float) -> None:
        self._bar.update(fraction - self._bar.n)
        if self._callback is not None:
            self._callback(fraction)

    def note(self, text: str) -> None:
        if self._is_shown:
            tqdm.write(text, file=sys.stderr)

    def warning(self, text: str) -> None:
        self.warnings.append(text)

    def close(self) -> None:
        self._bar.close()
