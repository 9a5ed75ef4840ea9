"""Carries on from the position that version 0.2.0 kept for a bag.

Its key is a digest of the running checksums of the bag's first partition. It holds a partition's
number, a place in that partition with the checksum up to there, and the count of records read.
"""

import hashlib
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from ...errors import InputError
from ..options import Options
from ..partitions import ClusterReading
from ..records import Position, Positions, fingerprint
from .computing import Computation
from .loading import load_partition, records_in
from .runs import describe_run

_PREFIX = "bag:"


@dataclass
class _Checksums:
    old: list[int]
    new: np.ndarray

    def __len__(self) -> int:
        return len(self.old) - 1


def has_old_positions(known: Positions) -> bool:
    return any(key.startswith(_PREFIX) for key in known)


def upgraded(
    bag: Any, known: Positions, options: Options, cluster: ClusterReading | None
) -> tuple[str, list[Position]] | None:
    """Return the key of this bag's old position and the runs that it stands for, if it has one."""
    computation = Computation(bag, partial(_checksums, options=options), cluster)
    opening, first = computation.opening
    if (found := _old_key(first.old, known)) is None:
        return None
    (key, first_size), runs, is_same = found, [], False
    position = known[key]
    last, index = position["partition"], position["index"]
    with closing(computation.partitions(0, min(last + 1, bag.npartitions))) as partitions:
        for number, sums in partitions:
            size = index if number == last else first_size if number == opening else len(sums)
            if size := min(size, len(sums)):
                runs.append(describe_run(sums.new, 0, size))
            is_same = number == last and sums.old[index : index + 1] == [position["sum"]]
    is_same = is_same and sum(run["count"] for run in runs) == position["count"]
    if not is_same and options.if_changed is None:
        raise InputError(
            f"the bag starts as one of which this store has read {position['count']:,} records, "
            f"but it has changed before partition {last}, item {index}, so the place to resume is "
            'unknown. To learn from all of it again, pass if_changed="restart"; to go on from '
            'that item, pass if_changed="continue"'
        )
    return key, runs if is_same or options.if_changed == "continue" else []


def _checksums(items: Iterable[Any], options: Options) -> _Checksums:
    items = list(items)
    records: Any = records_in(items, replace(options, as_of_0_2=True, as_of_0_3=True))
    old = accumulate(records, lambda so_far, record: fingerprint(record, so_far), initial=0)
    return _Checksums(list(old), load_partition(items, options, hashed=True).sums)


def _old_key(checksums: list[int], known: Positions) -> tuple[str, int] | None:
    """Find the key of the first partition, which may have grown, and the size that it then had."""
    digest, found = hashlib.blake2b(b"[0", digest_size=16), None
    for size, checksum in enumerate(checksums[1:], 1):
        digest.update(b", %d" % checksum)
        (whole := digest.copy()).update(b"]")
        if (key := _PREFIX + whole.hexdigest()) in known:
            found = key, size
    return found
