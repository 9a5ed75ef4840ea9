"""Pickles of 0.2.0 name these classes here."""

from ..events import Event, History, Snapshot

__all__ = ["Event", "History", "Snapshot"]
