"""Retires the topics that the stream has stopped using."""

from ..._kernels.grouping import count_slots
from ..state import State
from .ledger import Ledger

IDLE = 0.3  # of the share that a topic needs if each of its tokens gains one nat
_LEAST_IDLE_DOCUMENTS = 500


def retire_idle(state: State, ledger: Ledger) -> None:
    """Retire the topics that half a memory of documents has hardly used."""
    memory = state.settings.memory
    if memory is None:
        tokens = state.counts.slot_totals
    else:
        recent = state.window.newest(max(memory // 2, _LEAST_IDLE_DOCUMENTS))
        tokens = count_slots(recent.labels, len(state.ids))
    ledger.retire_where(tokens <= IDLE * ledger.price(tokens.sum()), tokens)
