"""Names and keywords for groups of documents and for topics, from counts of words alone."""

from .groups import Groups
from .names import Names
from .round import Description
from .topics import are_topic_names_due, catch_up, describe_topics, review_topic_names

__all__ = [
    "Description",
    "Groups",
    "Names",
    "are_topic_names_due",
    "catch_up",
    "describe_topics",
    "review_topic_names",
]
