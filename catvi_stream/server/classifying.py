"""Classifies the texts of many small requests together, which costs hardly more than one does."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Annotated, Any

import msgspec
from starlette.concurrency import run_in_threadpool

from ..sources.records import RecordBatch
from ..themes.tree import Grain
from .served import Served

MOST_TEXTS = 10_000  # in one request
_SMALL = 4_000  # characters of a request that may wait for others, and make them wait
_AT_ONCE = 1_024  # texts

Results = list[dict[str, Any]]


class Classify(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Some texts to classify."""

    texts: Annotated[list[str], msgspec.Meta(max_length=MOST_TEXTS)]
    grain: Grain = "usual"
    min_confidence: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0


class Classifier:
    """Requests that come while one batch is being worked on make up the next."""

    def __init__(self, served: Served) -> None:
        self._served = served
        self._waiting = defaultdict[Any, list[tuple[Classify, asyncio.Future[Results]]]](list)
        self._worker: asyncio.Task[None] | None = None

    async def classify(self, request: Classify) -> Results:
        """Return what `infer` gives for a request's texts."""
        if sum(map(len, request.texts)) + len(request.texts) > _SMALL:
            return (await run_in_threadpool(self._results, [request]))[0]
        answer = asyncio.get_running_loop().create_future()
        self._waiting[request.grain, request.min_confidence].append((request, answer))
        if self._worker is None or self._worker.done():
            self._worker = asyncio.create_task(self._work())
        return await answer

    async def _work(self) -> None:
        while self._waiting:
            requests, answers = zip(*self._waiting.pop(next(iter(self._waiting))), strict=True)
            outcome = asyncio.get_running_loop().run_in_executor(None, self._results, requests)
            await asyncio.wait([outcome])
            for nth, answer in enumerate(answers):
                if answer.done():  # its client has gone
                    continue
                if error := outcome.exception():
                    answer.set_exception(error)
                else:
                    answer.set_result(outcome.result()[nth])

    def _results(self, requests: Sequence[Classify]) -> list[Results]:
        texts: list[Any] = [text for each in requests for text in each.texts]
        ids = [nth for each in requests for nth in range(len(each.texts))]
        with self._served.reading() as current:
            predictor = current.predictor(requests[0].grain)
            assert predictor.sorter is not None
            sorter = replace(predictor.sorter, min_confidence=requests[0].min_confidence)
            batches = (slice(start, start + _AT_ONCE) for start in range(0, len(texts), _AT_ONCE))
            results = (
                result
                for some in batches
                for result in replace(predictor, sorter=sorter).results(
                    RecordBatch(texts[some], ids[some])
                )
            )
            return [list(islice(results, len(each.texts))) for each in requests]
