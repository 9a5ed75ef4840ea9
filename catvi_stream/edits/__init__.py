"""A user's corrections: what kinds there are, and how each is made."""

from .apply import Outcome, apply_edit, outcome_of
from .kinds import Edit

__all__ = ["Edit", "Outcome", "apply_edit", "outcome_of"]
