"""Counts and reports one source's malformed records, and gives up on a source of little else."""

import logging
import time

from ..errors import InputError
from .records import Malformed

logger = logging.getLogger("catvi_stream")

_REPORTED = 10  # malformed records named one by one
_REPORT_AGAIN = 60.0  # seconds, after which so many more are
_TRIAL = 200  # a source is given up when nine in ten of its first records are malformed
_SHORT_TRIAL = 10  # of a followed source that has nothing more for now


class Screen:
    """Keeps the tally for one source. The caller adds its good records to `good`.

    Only a new source is `on_trial`, since a run of bad records must not block an old one for ever.
    """

    def __init__(self, name: str, strict: bool, quiet: bool, on_trial: bool) -> None:
        self._name, self._strict, self._quiet, self._on_trial = name, strict, quiet, on_trial
        self.good = self._bad = 0
        self._first: Malformed | None = None
        self._unreported: list[Malformed] = []
        self._allowance, self._renewal = _REPORTED, time.monotonic() + _REPORT_AGAIN

    def reject(self, record: Malformed) -> None:
        """Count a malformed record. Raise InputError if strict, or if the trial is lost."""
        if self._strict:
            raise InputError(str(record))
        if time.monotonic() > self._renewal:
            self._allowance, self._renewal = _REPORTED, time.monotonic() + _REPORT_AGAIN
        self._bad, self._first = self._bad + 1, self._first or record
        if self._allowance:
            self._allowance -= 1
            self._unreported.append(record)
        if self.good + self._bad >= _TRIAL:
            self._judge()
        if not self._on_trial:
            self.report()

    def count_unnamed(self, n_malformed: int) -> None:
        """Count further malformed records, of which a worker has sent only the number."""
        self._bad += n_malformed

    def pause(self) -> None:
        """Judge and report what has come so far, when a followed source has no more for now."""
        if self.good + self._bad >= _SHORT_TRIAL:
            self._judge()
        self.report()

    def finish(self) -> None:
        """Judge and report at the end of the source."""
        self._judge()
        self.report()
        if self._bad > _REPORTED and not self._quiet:
            logger.warning("skipped %s malformed records in %s", f"{self._bad:,}", self._name)

    def report(self) -> None:
        for record in () if self._quiet else self._unreported:
            logger.warning("skipped %s", record)
        self._unreported.clear()

    def _judge(self) -> None:
        if self._on_trial and self._bad > 9 * self.good:
            self._unreported.clear()
            raise InputError(
                f"{self._name} is not usable: {self._bad:,} of {self.good + self._bad:,} records "
                f"are malformed. The first is {self._first}"
            )
        self._on_trial = False
