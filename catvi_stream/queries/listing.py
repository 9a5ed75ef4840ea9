"""Lists a model's topics as plain dictionaries."""

from typing import TypedDict

from ..errors import check_number
from ..inference.top_words import common_words, top_words
from ..model.session import Session
from ..naming import describe_topics


class Topic(TypedDict):
    id: int
    weight: float
    words: list[str]  # the likeliest
    name: str
    keywords: list[str]  # the words and phrases that best tell it from the other topics
    general: bool  # it holds the corpus's filler, and no subject


def list_topics(session: Session, n_words: int = 10) -> list[Topic]:
    """Return the live topics in the order of the model's rows, with up to `n_words` words and as
    many keywords."""
    check_number("n_words", n_words, int, 0)
    state, vocabulary = session.state, session.vocabulary
    common = common_words(state)
    descriptions, general = describe_topics(session.names, state, vocabulary, n_words)
    return [
        {
            "id": int(state.ids[k + 1]),
            "weight": float(state.topic_weights[k]),
            "words": vocabulary.names(top_words(state, k + 1, n_words, common)),
            "name": name,
            "keywords": keywords,
            "general": bool(general[k]),
        }
        for k, (name, keywords) in enumerate(descriptions)
    ]


def topic_names(session: Session) -> dict[int, str]:
    """Return the live topics' names, by id."""
    return {topic["id"]: topic["name"] for topic in list_topics(session, 0)}
