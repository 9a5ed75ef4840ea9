"""What is done to records before the model sees them. It has no state, so any worker can do it."""

from typing import NamedTuple

from ..sources.records import RecordBatch
from ..text.analysis import Tokens, analyse
from ..text.rules import TextRules


class Prepared(NamedTuple):
    """A batch of records with their tokens."""

    records: RecordBatch
    tokens: Tokens


def prepare(records: RecordBatch, rules: TextRules) -> Prepared:
    """Tokenise a batch. It does not matter which of its texts a worker has tokenised already."""
    return Prepared(records, analyse(records.groups or records.texts, rules))
