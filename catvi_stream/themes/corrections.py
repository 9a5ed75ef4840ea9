"""What users have said about the themes. It lies over what the model finds, which it never alters.

So an edit moves only the documents of the themes that it names, and to undo it is to put back the
corrections that it replaced. The model keeps every group that a correction depends on.
"""

import msgspec


class Prototype(msgspec.Struct, frozen=True, omit_defaults=True):
    """A centroid that is given, and needs no vocabulary to be read."""

    words: dict[str, float]  # the roots of its heaviest stems' shares
    meaning: list[int] = []  # a direction
    floor: float = 0.0  # the least fit that it accepts
    head_start: float = 0.0  # if above 0, what its fits are multiplied by against found themes
    facets: list["Prototype"] = []  # of a theme with several sides; the best fit of all counts
    phrasing: list[float] = []  # what function words add to its merit: by bit, and then to any text

    def stems(self) -> list[str]:
        """Return its stems, and those of its facets."""
        return [stem for each in (self, *self.facets) for stem in each.words]

    def without(self, stems: set[str]) -> "Prototype":
        """Return it without some stems."""
        words = {stem: root for stem, root in self.words.items() if stem not in stems}
        return msgspec.structs.replace(
            self, words=words, facets=[each.without(stems) for each in self.facets]
        )


class Example(msgspec.Struct, frozen=True, omit_defaults=True):
    """A text that a user has taught with."""

    digest: int
    stems: list[str]  # one for each token
    text: str = ""  # its opening, if that is known and may be kept
    embedding: list[int] = []
    phrasing: int = 0


class Correction(msgspec.Struct, frozen=True, omit_defaults=True):
    """All that users have said about one id."""

    name: str | None = None
    into: int | None = None  # the theme that it has been merged into
    under: int | None = None  # the broader theme that it has been put under
    hidden: bool = False
    removed: bool = False
    part_of: int | None = None  # of a prototype: the leaf or the group that it is a part of
    lock: int | None = None  # of a locked group: the number of the panel that holds it still
    # A leaf that a user began has a prototype, which reviews renew from its seeds or examples.
    prototype: Prototype | None = None
    seeds: list[str] = []  # stems
    examples: list[Example] = []
    against: list[Example] = []  # texts that never get this theme
    reach: float = 0.0  # of a table's category: the share of the sample that helps to shape it
    kept: bool = False  # it was edited in format 2, which did not record how


NO_CORRECTION = Correction()


class Corrections(dict[int, Correction]):
    """The corrections by id. Any other id has an empty one."""

    def __missing__(self, id: int) -> Correction:
        return NO_CORRECTION

    def put(self, id: int, correction: Correction) -> None:
        """Set an id's correction. An empty one leaves no trace."""
        self[id] = correction
        if correction == NO_CORRECTION:
            del self[id]

    def named(self) -> set[int]:
        """Return the ids that the corrections speak of."""
        every = ((id, each.into, each.under, each.part_of) for id, each in self.items())
        return {id for ids in every for id in ids if id is not None}

    def stems(self) -> list[str]:
        """Return the stems of the unlocked prototypes, which must stay in the vocabulary."""
        given = [each for each in self.values() if each.prototype and each.lock is None]
        return [stem for each in given for stem in (*each.seeds, *each.prototype.stems())]  # type: ignore[union-attr]

    def resolve(self, id: int) -> int:
        """Return the theme that an id stands for, after any merges."""
        while (into := self[id].into) is not None:
            id = into
        return id
