"""Reads some files or a stretch of one, and writes the results to the draft of a part."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import CatviError, InputError
from ...execution.executor import ALONE, Executor
from ...model.prediction import Predictor
from ...sources.fields import TimeInDoubt
from ...sources.files.jobs import Job, collecting_warnings
from ...sources.files.source import as_input_error, unreadable
from ...sources.options import Options
from ...sources.records import Malformed, Record, RecordBatch
from .encoding import WRITERS
from .folder import Folder, Receipt

_BATCH_RECORDS, _BATCH_CHARACTERS = 8_192, 16_000_000
_NAMED = 256  # malformed records of a part, which are enough to judge a source by


@dataclass(frozen=True)
class PartWriter:
    """All that is the same for every part, so that a worker is sent it once."""

    predictor: Predictor
    options: Options
    strict: bool
    folder: Folder

    def write(self, jobs: list[Job], executor: Executor = ALONE) -> Receipt | CatviError:
        """Write a draft. An error is returned, since it counts only if the part is wanted."""
        receipt = Receipt()
        batches = self._batches(jobs, receipt)
        results = (self.predictor.results(records, executor) for records in batches)
        try:
            with collecting_warnings() as receipt.warnings, self.folder.draft() as file:
                WRITERS[self.folder.format](file, results, self.options)
        except CatviError as error:
            return error
        receipt.draft = os.path.basename(file.name)
        return receipt

    def write_packed(self, packed: list[bytes]) -> Receipt | CatviError | None:
        """Write a draft on a worker, or return None if it lacks the files or the folder."""
        jobs = list(filter(None, map(Job.unpacked, packed)))
        return self.write(jobs) if len(jobs) == len(packed) and self.folder.is_here else None

    def _batches(self, jobs: list[Job], receipt: Receipt) -> Iterator[RecordBatch]:
        batch = RecordBatch()
        for record in (each for job in jobs for each in self._records(job, receipt)):
            if isinstance(record, Malformed):
                receipt.skipped += 1
                if receipt.skipped <= _NAMED:
                    receipt.malformed.append((receipt.documents, *record))
                if self.strict:
                    return
                continue
            receipt.documents += batch.add(record)[0]
            if len(batch) >= _BATCH_RECORDS or batch.size >= _BATCH_CHARACTERS:
                yield batch
                batch = RecordBatch()
        if batch:
            yield batch

    def _records(self, job: Job, receipt: Receipt) -> Iterator[Record | RecordBatch | Malformed]:
        with as_input_error():
            try:
                with job.opened(self.options) as cursor:
                    yield from job.records(cursor)
                    receipt.handover = None if cursor.has_ended else cursor.position()
            except InputError as error:
                if not job.scope.in_folder or isinstance(error, TimeInDoubt):
                    raise
                yield unreadable(job.file, error)
