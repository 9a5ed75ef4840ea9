"""Picks the themes that are new or rising now, and the births that mattered in the past."""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..model.session import Session
from ..themes.centroids import count_by
from ..themes.sample import RECENT
from .past import Past, first_remembered, position_of

_MAX_NEWS, _MAX_BIRTHS = 6, 12
_LATEST = 0.25  # of the remembered documents, at most, are the present
_LEAST_RISE = 1.5  # times the earlier share
_LEAST_EVIDENCE = 7.0  # a log-likelihood ratio; chance gives it to about one theme in 10,000
_OPENING = 0.04  # of the stream; in it, every theme is new
_LEAST_GAIN = 0.02  # of the documents
_YOUTH = 3  # stretches after a birth, within which a theme must be large


class News(NamedTuple):
    id: int
    is_new: bool  # and otherwise rising
    share: float  # of the latest documents
    earlier: float  # its share of the remembered documents before those


class Present(NamedTuple):
    """The latest documents, and what stands out in them."""

    n_documents: int
    since: float  # their earliest time, or NaN
    news: list[News]  # the most striking first


class Birth(NamedTuple):
    id: int
    at: float  # on the timeline's axis: where its documents began
    name: str  # at that time, unless a user has chosen one


def present_of(session: Session, past: Past) -> Present:
    """Compare the latest documents with the remembered ones before them, under today's themes.

    So a theme that the model has only now told apart from another is no news.
    """
    themes = session.snapshot()
    serials, times = themes.remembered.serials, themes.remembered.times
    ids, first = [theme for theme in past.ids if theme not in past.ends], first_remembered(themes)
    n_latest = min(int(_LATEST * (len(serials) - first)), RECENT)
    if not n_latest:
        return Present(0, np.nan, [])
    ranks, n_earlier = themes.ranks_among(ids), len(serials) - first - n_latest
    latest, earlier = (
        count_by(part, len(ids)) for part in (ranks[-n_latest:], ranks[first:-n_latest])
    )
    shares, before = latest / n_latest, earlier / n_earlier
    overall = np.maximum((latest + earlier) / (n_latest + n_earlier), 1e-12)
    evidence = xlogy(latest, shares / overall) + xlogy(earlier, before / overall)
    start, news = int(position_of(session, serials[-n_latest])), []
    for nth in np.argsort(-evidence, kind="stable").tolist():
        theme, birth = ids[nth], past.births.get(ids[nth])
        is_young = birth is not None and birth.position > start
        is_new = is_young and bool(latest[nth] > earlier[nth])
        was_announced = is_new and themes.onset_of(theme)  # it has passed a test
        is_sure = was_announced or evidence[nth] >= _LEAST_EVIDENCE
        if is_sure and shares[nth] >= _LEAST_RISE * before[nth]:
            news.append(News(theme, is_new, float(shares[nth]), float(before[nth])))
    news.sort(key=lambda each: not each.is_new)
    return Present(n_latest, float(np.fmin.reduce(times[-n_latest:])), news[:_MAX_NEWS])


def notable_births(session: Session, past: Past) -> list[Birth]:
    """Return the births of the themes that most quickly took a large share, the largest first."""
    timeline, themes, found = past.timeline, session.snapshot(), []
    for theme in past.ids:
        if (birth := past.births.get(theme)) is None:
            continue
        onset = themes.onset_of(theme)
        # Without dates, only a live theme still shows whether a burst began it.
        if not (onset or birth.since or (theme in past.ends and birth.time is None)):
            continue
        position = int(position_of(session, onset)) if onset else birth.position
        at, trend = timeline.place(position, birth.since), timeline.trend(theme)
        nth = int(np.searchsorted(timeline.axis, at))
        gain = trend[nth : nth + _YOUTH].max(initial=0) - trend[:nth][-_YOUTH:].max(initial=0)
        if nth and birth.position > _OPENING * timeline.positions[-1] and gain >= _LEAST_GAIN:
            name = session.themes.given_name(theme) or birth.name or ""
            found.append((gain, Birth(theme, at, name)))
    return [birth for _, birth in sorted(found, key=lambda each: -each[0])[:_MAX_BIRTHS]]
