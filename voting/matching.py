"""Finds the campaigns that a message belongs to: at most three queries, however much is stored."""

from collections import Counter
from dataclasses import dataclass, replace

from django.db.models import QuerySet

from accounts.plain_sql import fetch_rows
from accounts.prepared import Slot, prepared
from voting.fingerprints import Fingerprints
from voting.models import Campaign, Variant
from voting.resemblance import is_akin, similarity
from voting.traits import Traits

# Only the variants that have most bands in common with the message are compared with it. Those of proven voters come
# first, or fresh accounts could crowd them out.
MAX_COMPARED = 6
# Every message takes this path. Grouping and sorting in SQL would double its cost, and most messages find no row.
LOOK_UP = """
SELECT hit.campaign_id, hit.variant_id, campaign.rank
FROM voting_fingerprint hit JOIN voting_campaign campaign ON campaign.id = hit.campaign_id
WHERE hit.key IN ({keys})
"""


@dataclass(frozen=True)
class Match:
    campaign: Campaign
    # What the message resembles. None when the campaign has an identical copy.
    variant: Variant | None = None
    similarity: float = 1
    # The message says in words whom it is from, so it may be the original that the campaign imitates.
    may_be_original: bool = False

    @property
    def is_armed(self) -> bool:
        return self.variant is None or not self.variant.is_disarmed


def find_matches(fingerprints: Fingerprints) -> list[Match]:
    """One for each campaign, the one that votes go to first."""
    if not (keys := fingerprints.keys):
        return []
    hits = Counter(fetch_rows(LOOK_UP.format(keys=", ".join(["%s"] * len(keys))), keys))
    if not hits:
        return []
    identical = {campaign_id for campaign_id, variant_id, _ in hits if variant_id is None}
    matches = [Match(campaign) for campaign in _campaigns(list(identical))] if identical else []
    if fingerprints.traits:
        others = [hit for hit in hits if hit[0] not in identical]
        others.sort(key=lambda hit: (-hit[2], -hits[hit], hit[1]))
        matches += _resembling(fingerprints.traits, [variant_id for _, variant_id, _ in others[:MAX_COMPARED]])
    best: dict[int, Match] = {}
    for match in sorted(matches, key=_precedence, reverse=True):
        best.setdefault(match.campaign.pk, match)
    may_be_original = bool(fingerprints.traits and fingerprints.traits.spells_sender)
    return [replace(match, may_be_original=may_be_original) for match in best.values()]


@prepared
def _campaigns(ids: Slot) -> QuerySet[Campaign]:
    return Campaign.objects.filter(pk__in=ids)


@prepared
def _variants(ids: Slot) -> QuerySet[Variant]:
    return Variant.objects.filter(pk__in=ids).select_related("campaign")


def _resembling(traits: Traits, variant_ids: list[int]) -> list[Match]:
    matches = []
    for variant in _variants(variant_ids) if variant_ids else ():
        own, founder = bytes(variant.traits), bytes(variant.campaign.founder)
        share = similarity(traits, Traits.from_bytes(own))
        if share and (own == founder or is_akin(traits, Traits.from_bytes(founder))):
            matches.append(Match(variant.campaign, variant, share))
    return matches


def _precedence(match: Match) -> tuple[float, ...]:
    campaign = match.campaign
    return campaign.rank, match.variant is None, match.is_armed, campaign.reporters, match.similarity, -campaign.pk
