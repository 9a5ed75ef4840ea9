"""Cuts a source into parts, has each written, and accepts them in order. It reads no record."""

import hashlib
import json
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ...errors import CatviError, InputError, SettingError
from ...execution import open_executor
from ...execution.threads import Threads
from ...model.prediction import Predictor
from ...model.session import Session
from ...sources import open_sources
from ...sources.files.jobs import Job, portable, tasks_of
from ...sources.files.source import Files
from ...sources.files.splitting import Splitting, Task
from ...sources.locations import Listed
from ...sources.options import Options
from ...sources.records import Malformed
from ...sources.screening import Screen
from ...version import __version__
from .encoding import require_parquet
from .folder import Folder, Receipt, Recipe
from .writing import PartWriter

logger = logging.getLogger("catvi_stream")

# Of a source, for one part: a second or more of work, against some milliseconds to hand it out.
PART_BYTES, EMBEDDED_PART_BYTES = 32_000_000, 1_000_000
_PARTS_PER_WORKER = 2  # under way

Outcome = Receipt | CatviError


def infer_into(
    output: Any,
    source: Any,
    session: Session,
    predictor: Predictor,
    options: Options,
    *,
    sorting: dict[str, Any],
    strict: bool,
    n_jobs: int,
    client: Any,
) -> dict[str, int]:
    """Write the missing parts of a folder, and return its totals.

    `sorting` has the arguments by which the `predictor` was made from the `session`.
    """
    folder = Folder.named(output)
    if folder.format == "parquet":
        require_parquet()
    by_source = _jobs_by_source(source, options, folder)
    recipe = _recipe(session, options, sorting, [job for _, jobs in by_source for job in jobs])
    is_embedded = predictor.meaning is not None and options.vector_field is None
    size = EMBEDDED_PART_BYTES if is_embedded else PART_BYTES
    tasks, screens = list[Task](), dict[Listed, Screen]()
    for name, jobs in by_source:
        tasks += tasks_of(jobs, size)
        screen = Screen(name, strict, quiet=False, on_trial=True)
        screens |= {job.file: screen for job in jobs}
    writer = PartWriter(predictor, portable(options), strict, folder)
    with open_executor(n_jobs, client) as executor, folder.being_filled(recipe):
        run = _Run(writer, executor, None if client is None else executor, tasks)
        return run.fill(size, screens)


@dataclass
class _Run:
    writer: PartWriter
    executor: Threads
    cluster: Any
    tasks: list[Task]
    _has_warned: bool = False
    _numbers: dict[Listed, int] = field(init=False)  # of the tasks, by their first files

    def fill(self, size: int, screens: dict[Listed, Screen]) -> dict[str, int]:
        self._numbers = {task[0].file: nth for nth, task in enumerate(self.tasks)}
        splitting = Splitting(
            self.writer.options, size, self._start_streaming, self._begin, _end_of, self._depth
        )
        totals = dict.fromkeys(("documents", "skipped", "parts", "reused"), 0)
        for task, receipt in splitting.outcomes(self.tasks):
            if isinstance(receipt, CatviError):
                raise receipt
            _report(receipt, screens[task[0].file], self._ends_source(task, receipt, screens))
            if receipt.draft:
                self.writer.folder.accept(self._name_of(task), receipt)
            totals["documents"] += receipt.documents
            totals["skipped"] += receipt.skipped
            totals["parts"] += receipt.documents > 0
            totals["reused"] += receipt.documents > 0 and not receipt.draft
        return totals

    def _ends_source(self, task: Task, receipt: Receipt, screens: dict[Listed, Screen]) -> bool:
        later = self.tasks[(nth := self._numbers[task[0].file] + 1) : nth + 1]
        goes_on = any(screens[each[0].file] is screens[task[0].file] for each in later)
        return receipt.handover is None and not goes_on

    def _name_of(self, task: Task) -> str:
        """Return a name that sorts in the source's order: the task's number, and a line or row."""
        start = task[0].start or {}
        return (
            f"part-{self._numbers[task[0].file]:07}-{start.get('line', start.get('count', 0)):012}"
        )

    @cached_property
    def _start_on_worker(self) -> Callable[[list[bytes]], Callable[[], Outcome | None]]:
        return self.cluster.starter(PartWriter.write_packed, self.writer)

    def _start_streaming(self, produce: Callable[[], Iterable[Any]]) -> Iterator[Any]:
        return self.cluster.start_streaming(produce) if self.cluster else iter(produce())

    def _depth(self, _: Task) -> int:
        return _PARTS_PER_WORKER * self.cluster.n_workers if self.cluster else 0

    def _begin(self, task: Task) -> Callable[[], Outcome]:
        if receipt := self.writer.folder.finished(self._name_of(task)):
            return lambda: receipt
        if self.cluster is None or not all(job.for_workers() for job in task):
            return partial(self._write_here, task)
        self.executor.check()
        wait = self._start_on_worker(list(map(Job.packed, task)))
        return lambda: wait() or self._write_unseen(task)

    def _write_unseen(self, task: Task) -> Outcome:
        if not self._has_warned:
            self._has_warned = True
            logger.warning(
                "the workers do not see %s or %s as it is here, so this process does such parts "
                "itself. To share the work, put both on a shared disk",
                *(task[0].file.location.name, self.writer.folder.name),
            )
        return self._write_here(task)

    def _write_here(self, task: Task) -> Outcome:
        for location, stamp in (job.file for job in task):
            if (now := location.stamp()) is None or now[:2] != stamp[:2]:
                return InputError(f"{location.name} has changed since this run began")
        return self.writer.write(task, self.executor)


def _end_of(outcome: Outcome) -> dict[str, Any] | None:
    return outcome.handover if isinstance(outcome, Receipt) else None


def _report(receipt: Receipt, screen: Screen, is_last: bool) -> None:
    """Say what a part met. This raises where plain `infer` would have stopped."""
    for message in receipt.warnings:
        logger.warning("%s", message)
    before = screen.good
    for n_good, place, cause in receipt.malformed:
        screen.good = before + n_good
        screen.reject(Malformed(place, cause))
    screen.good = before + receipt.documents
    screen.count_unnamed(receipt.skipped - len(receipt.malformed))
    if is_last:
        screen.finish()


def _jobs_by_source(source: Any, options: Options, folder: Folder) -> list[tuple[str, list[Job]]]:
    """List each source's files, less any that came before and those of the output itself."""
    if options.new_ids_only:
        raise SettingError("new_ids_only needs the records in turn, so it cannot go with a folder")
    by_source, seen, own = [], set[str](), folder.path.resolve()
    for each in open_sources(source, options):
        if not isinstance(each, Files):
            raise InputError(f"only files can be inferred into a folder, and {each.name} is none")
        jobs = []
        for job in each.whole_jobs():
            address = job.file.location.address
            if address not in seen and not Path(address).is_relative_to(own):
                seen.add(address)
                jobs.append(job.for_workers() or job)
        by_source.append((each.name, jobs))
    return by_source


def _recipe(session: Session, options: Options, sorting: dict[str, Any], jobs: list[Job]) -> Recipe:
    state, origin = session.state, session.provenance
    edits = [(each.time, each.undone) for each in session.log]
    names = sorted(session.snapshot(sorting["grain"], sorting["n"]).names.items())
    settings = session.settings | {"meaning": session.meaning and session.meaning.digest}
    learned = origin.texts, origin.codebook, state.clock.position, state.masses.tolist()
    facts = settings, learned, edits, names
    model = hashlib.sha256(json.dumps(facts, default=str, sort_keys=True).encode()).hexdigest()
    # Those that are not shown may hold passwords.
    named = (each.name for each in fields(options) if each.repr and each.name != "remembered")
    chosen = {name: getattr(options, name) for name in named} | sorting
    files = [
        (location.name, size, modified, version if isinstance(version, str) else "")
        for location, (size, modified, version) in (job.file for job in jobs)
    ]
    return Recipe(__version__, model, json.loads(json.dumps(chosen, default=str)), files)
