"""The thresholds that decide what the themes are. A store keeps those that it was made with."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ThemeSettings:
    """The defaults are for a new store. Retuning them never changes how an old one trains on."""

    # The sample
    max_documents: int = 20_000
    max_terms: int = 800_000  # each document's distinct words, summed
    lifetime: float = 2.0  # memories; the sample's mean age is then that of the topics' counts
    rare: float = 20.0  # documents; words in fewer weigh alike, or a small corpus sorts by chance

    # Which documents belong. Lower leaves fewer without a theme.
    floor: float = 0.25  # of a group's mean fit

    # Which groups are themes. Lower sizes give more.
    smallest: int = 5  # documents of a theme that stands apart
    min_size: int = 40  # documents of one that overlaps others,
    min_share: float = 0.02  # and its further share of all the documents
    clear: float = 0.35  # the overlap up to which a group stands apart
    blurred: float = 0.6  # the overlap from which it needs the whole size
    hysteresis: float = 0.3  # a theme stays with so much less, and a split needs so much more
    related: float = 0.15  # the least cosine of groups that may be merged
    alike: float = (
        0.55  # the cosine above which two groups are one theme, where few words are shared
    )

    # When an id ends. Higher ends it sooner.
    akin: float = 0.4  # the least cosine at which a theme is said to merge, and not to retire
    faithful: float = 0.4  # of the weight of its heaviest words, which its first words must keep

    # When a burst is announced. Lower announces sooner, and more often by chance.
    # These are log-likelihood ratios; ten thousand documents offer about e^12 chances of a rise.
    word_rise: float = 9.0
    group_rise: float = 16.0
    burst_size: int = 8  # documents
    rising: float = (
        1.3  # times its usual share; a theme with more of the recent documents is rising
    )
    at_home: float = 0.4  # of a rising theme's mean fit; a document that fits better is an episode
