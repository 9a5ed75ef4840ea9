"""Has a language model suggest a name for each theme."""

import logging

import numpy as np

from ..model.session import Session
from ..naming.language_model import Brief, LanguageModel
from ..naming.titles import key_of
from ..themes.centroids import cosines

logger = logging.getLogger("catvi_stream")

TEXTS_SENT, _SIMILAR = 10, 4  # for each theme


def suggest_names(session: Session, asked: LanguageModel, grain: str) -> list[tuple[int, str, str]]:
    """Return the id, name and description of each theme for which the model gave a good answer."""
    view, found = session.snapshot(grain), []
    names, share = dict(view.names), view.space.meaning_share
    likeness = cosines(view.centroids().inner_products(share))
    for theme in view.shown:
        nearest = (view.ids[nth] for nth in np.argsort(-likeness[view.ids.index(theme)]))
        similar = [names[other] for other in nearest if other != theme and other not in view.hidden]
        brief = Brief(
            view.descriptions[theme].keywords, view.examples(theme, TEXTS_SENT), similar[:_SIMILAR]
        )
        said = asked.name(brief)
        if said is None or key_of(said[0]) in {
            key_of(names[other]) for other in names if other != theme
        }:
            logger.warning("theme %d keeps its name, since the reply gave none of its own", theme)
            continue
        found.append((theme, *said))
        names[theme] = view.tree.corrections[theme].name or said[0]
    return found
