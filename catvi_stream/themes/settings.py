"""The thresholds that decide what the themes are. A store keeps those that it was made with."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class ThemeSettings:
    """The defaults are for a new store. Retuning them never changes how an old one trains on."""

    # The sample
    by_passage: bool = True  # if texts are split, themes are made of their passages
    max_documents: int = 20_000
    max_terms: int = 800_000  # each document's distinct words, summed
    lifetime: float = 2.0  # memories; the sample's mean age is then that of the topics' counts
    rare: float = 20.0  # documents; words in fewer weigh alike, or a small corpus sorts by chance

    # Meaning leads in short, plain texts, and words in long or technical ones.
    plain: float = 18.0  # nats in a document's words, up to which meaning has its whole share
    meaning_share: float = 0.7  # of a fit; it falls to `1 - meaning_share` by 1.5 times those nats
    neighbours: int = 10  # with which a review averages the meaning of a plain document

    # Which documents belong. Lower leaves fewer without a theme.
    floor: float = 0.25  # of a group's mean fit
    stranger: float = 0.05  # below this confidence, a theme must know half of a document's words
    second: float = 0.155  # what another theme must add to a document's fit, to be listed too

    # Which groups are themes. Lower sizes give more.
    smallest: int = 5  # documents of a theme that stands apart
    min_size: int = 40  # documents of one that overlaps others,
    min_share: float = 0.02  # and its further share of all the documents
    max_needed: float = 0.1  # of all the documents, which are always enough
    clear: float = 0.35  # the overlap up to which a group stands apart
    blurred: float = 0.6  # the overlap from which it needs the whole size
    hysteresis: float = 0.3  # a theme stays with so much less, and a split needs so much more
    related: float = 0.15  # the least cosine of groups that may be merged
    alike: float = 0.55  # the cosine above which two groups are one, where few words are shared

    # The other grains
    fine_size: float = 0.6  # a fine theme's documents, over the root of the sample's
    broad_count: float = 2.0  # the broad themes, over the root of the usual ones

    # A taught theme. Higher takes more documents.
    recruits: int = 6  # similar documents that each example brings, and weighs as much as
    head_start: float = 1.08  # what its fits are multiplied by, against the found themes'
    within_reach: float = 1.15  # times their found group's fit, which its own examples should have
    phrasing: float = 0.04  # what a nat of evidence from function words adds against a taught rival

    # When an id ends. Higher ends it sooner.
    akin: float = 0.4  # the least cosine at which a theme is said to merge, and not to retire
    faithful: float = 0.4  # of the weight of its heaviest words, which its first words must keep

    # Stories, where documents have dates
    story_share: float = 0.4  # of the sample, within which most of a story's documents came
    story_days: float = 3.0  # for which a story is expected to go on, at least
    longest_story: float = 120.0  # days; a longer one is an era, whose subjects go on in the next
    out_of_season: float = 0.5  # what a fit to a story is multiplied by outside its span

    # When a burst or a surge is announced. Lower announces sooner, and more often by chance.
    false_alert_every: int = 1_000_000  # documents, in a stream in which nothing changes
    burst_size: int = 8  # documents
    rising: float = 1.3  # times its usual share of the recent documents, which a rising theme has
    at_home: float = 0.4  # of a rising theme's mean fit; a document that fits better is an episode
    episode: float = 0.5  # of a twin's cosine; a burst that is so like a rising theme is one too
    same: float = 0.8  # of the weight of a group's heaviest words, which a returning theme's have

    @property
    def evidence(self) -> float:
        """The log-likelihood ratio that an alert needs. A document offers about nine chances."""
        return math.log(9 * self.false_alert_every)

    def smallest_among(self, n_documents: int) -> float:
        """Return the size of the smallest theme, which is less in a few dozen documents."""
        return min(self.smallest, max(self.max_needed * n_documents, self.smallest / 2))

    def with_meaning(self, across_languages: bool) -> "ThemeSettings":
        """Return these settings for a store with meaning, by which all groups look closer."""
        settings = replace(self, alike=0.85, clear=0.4, blurred=0.7)
        # Words would part the languages of one subject.
        return replace(settings, plain=1e9, meaning_share=1.0) if across_languages else settings

    def plainness(self, nats: float) -> float:
        """Return 1 for documents whose words say little, down to 0 for those that say much."""
        return min(max(3 - 2 * nats / self.plain, 0.0), 1.0)

    def meaning_share_for(self, nats: float) -> float:
        """Return meaning's share of a fit, in documents whose words hold so many nats."""
        return 0.5 + (2 * self.plainness(nats) - 1) * (self.meaning_share - 0.5)
