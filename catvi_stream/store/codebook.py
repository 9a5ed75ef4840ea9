"""The themes as plain JSON that sorts alike in another store, and back. docs/codebook.md has it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import msgspec

from ..errors import CatviError, InputError, SettingError
from ..model.session import Session
from ..prepare.meaning import Meaning
from ..text.rules import CURRENT_VERSION
from ..themes.corrections import Correction, Corrections
from ..themes.model import Suggestion
from ..themes.panel import Panel
from ..themes.settings import ThemeSettings
from ..version import __version__
from .panels import decode_panel, encode_panel

MARK, FORMAT = "catvi_codebook", 1


class _Theme(msgspec.Struct):
    id: int
    name: str
    description: str | None = None


class _Model(msgspec.Struct):
    """All that decides a text's theme. Every group in it is locked."""

    text_version: int
    theme_settings: dict[str, Any]
    meaning: dict[str, Any] | None
    next_ids: tuple[int, int, int]
    leaves: list[tuple[int, int]]
    broader: list[tuple[int, int]]
    corrections: list[tuple[int, Correction]]
    panels: list[tuple[int, dict[str, Any]]]


def encode_codebook(session: Session, listed: list[dict[str, Any]]) -> dict[str, Any]:
    """Return a session's codebook, given its themes as people are to read them."""
    themes, state = session.themes, session.themes.state
    corrections, panels = Corrections(state.corrections), dict(themes.locks)
    if free := {group for group in themes.tree.groups.values() if corrections[group].lock is None}:
        panels[number := max(panels, default=0) + 1] = themes.live_panel(
            session.chronicle.context
        ).frozen()
        for group in free:
            corrections[group] = msgspec.structs.replace(corrections[group], lock=number)
    model = _Model(
        session.rules.version,
        asdict(state.settings),
        session.meaning.stored if session.meaning else None,
        tuple(state.clock.next_ids),  # type: ignore[arg-type]
        list(state.leaves.items()),
        list(state.broader.items()),
        sorted(corrections.items()),
        [
            (n, encode_panel(_anonymous(panels[n])))
            for n in sorted({c.lock for c in corrections.values() if c.lock})
        ],
    )
    book = {MARK: FORMAT, "made_with": __version__, "settings": session.rules.settings}
    return msgspec.json.decode(msgspec.json.encode(book | {"themes": listed, "model": model}))


def session_from_codebook(
    book: Mapping[str, Any], settings: Mapping[str, Any], name: str
) -> Session:
    """Return an untrained session with a codebook's themes, all locked, and a user's settings."""
    if not isinstance(book[MARK], int) or book[MARK] > FORMAT:
        raise InputError(
            f"{name} has format {book[MARK]}, and this release reads up to {FORMAT}: upgrade it"
        )
    try:
        model = msgspec.convert(book["model"], _Model)
        own = Session.new(
            {key: book["settings"][key] for key in ("language", "stop_words", "split")}
        )
        own.use_meaning(None if model.meaning is None else Meaning(**model.meaning))
        shared = ("language", "split", "meaning")
        own.reopen_with({key: settings[key] for key in shared if key in settings}, name)
        session = Session.new(
            {
                **settings,
                **own.rules.settings,
                "meaning": None,
                "keep_repeats": settings.get("keep_repeats", False),
            }
        )
        session.use_meaning(own.meaning)
        session.rules = replace(session.rules, version=min(model.text_version, CURRENT_VERSION))
        _adopt(session, model, msgspec.convert(book["themes"], list[_Theme]))
    except SettingError:
        raise
    except (
        CatviError,
        KeyError,
        IndexError,
        TypeError,
        ValueError,
        msgspec.ValidationError,
    ) as error:
        raise InputError(f"{name} is damaged: {error!r:.200}") from None
    return session


def _anonymous(panel: Panel) -> Panel:
    """Return a panel without the digests of the documents that shaped it."""
    calibration = panel.calibration
    return replace(
        panel,
        calibration=replace(
            calibration, digests=calibration.digests[:0], fits=calibration.fits[:0]
        ),
    )


def _adopt(session: Session, model: _Model, listed: list[_Theme]) -> None:
    """Make each group and leaf a prototype, so that it needs no documents of this store."""
    themes, state, vocabulary = session.themes, session.themes.state, session.vocabulary
    state.settings = msgspec.convert(model.theme_settings, ThemeSettings)
    state.clock.next_ids, state.corrections = list(model.next_ids), Corrections(model.corrections)
    themes.locks = {number: decode_panel(plain) for number, plain in model.panels}
    corrections, leaves, above = (
        state.corrections,
        dict(model.leaves),
        dict(model.leaves + model.broader),
    )
    _refuse_circles(corrections)
    for number, panel in themes.locks.items():
        for id, prototype in zip(
            panel.nodes.ids.tolist(), panel.nodes.prototypes(panel.vocabulary), strict=True
        ):
            if id in above and corrections[leaves.get(id, id)].lock == number:
                under = above[id] if corrections[id].under is None else corrections[id].under
                changes = {"prototype": prototype, "part_of": leaves.get(id), "under": under}
                corrections[id] = msgspec.structs.replace(corrections[id], **changes)
    for theme in listed:
        themes.suggestions[theme.id] = Suggestion(theme.name, theme.description or "")
        if corrections[theme.id].name:
            corrections[theme.id] = msgspec.structs.replace(corrections[theme.id], name=theme.name)
    if not themes.locks:
        return
    newest = themes.locks[max(themes.locks)]
    spellings = dict(
        zip(newest.vocabulary.stems, newest.vocabulary.spellings.tolist(), strict=True)
    )
    stems = (
        stem for each in corrections.values() if each.prototype for stem in each.prototype.stems()
    )
    vocabulary.adopt({stem: spellings[stem] for stem in stems if stem in spellings})
    session.follow_vocabulary()
    state.set_sample(
        state.sample,
        replace(newest.space, idf=newest.space.idf[newest.vocabulary.lookup(vocabulary.stems)]),
    )
    state.centroids.make_room(len(vocabulary))
    themes.changed()
    themes.assigner(session.chronicle.context)  # which finds what else is wrong with it


def _refuse_circles(corrections: Corrections) -> None:
    for link in ("into", "part_of"):
        for id in corrections:
            for _ in range(len(corrections) + 1):
                if (id := getattr(corrections[id], link)) is None:
                    break
            else:
                raise ValueError("its themes form a circle")
