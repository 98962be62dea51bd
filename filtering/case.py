"""What goes into the pipeline, and what comes out."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Self

from django.conf import settings
from django.utils.functional import cached_property

from accounts.models import User
from accounts.staff import Workplace, workplace_of
from filtering.instructions import Instruction
from filtering.learner.features import Features, features_of
from filtering.learner.judging import DEFAULT_PREFERENCES, Judgement, judge
from filtering.lists.matching import Hit, Owner, find_hits
from filtering.models import Authentication
from filtering.own_settings import OwnSettings, own_settings_of
from filtering.reputation import Reputation, reputation_of
from filtering.sender import Assessment, SenderReport, assess, examine_sender
from mailboxes.models import Content, Message, Verdict
from mailformat.message import ParsedMessage
from mailformat.parser import parse_message
from voting.elsewhere import tally_elsewhere
from voting.fingerprints import Fingerprints, fingerprints_of
from voting.levels import GroupVerdict, group_verdict, quorums_over
from voting.matching import Match, find_matches
from voting.models import Quorum, Vote
from voting.senders import Sender
from voting.tally import Tally, tally_votes
from voting.votes import Ballot, own_vote

# Scores add up. They are above 0 for spam, and the learner's seldom reach this far either way.
DECISIVE_SCORE = 5.0


@dataclass(frozen=True)
class History:
    """What stands from the earlier decisions about a stored message."""

    screened_at: datetime
    # None when the learner is to judge it anew.
    learner_verdict: Verdict | None = None
    learner_reason: str = ""
    # A new entry on the organization's Black list does not take such mail away.
    is_read_in_inbox: bool = False


@dataclass(frozen=True)
class Case:
    """One message, for one recipient. It remembers what it has looked up, so it serves one decision."""

    message: ParsedMessage
    user: User
    mailbox_key: str = ""
    # Empty unless the sender checks have proved that the message comes from there.
    authenticated_domain: str = ""
    origin_ip: str = ""
    # For a caller that has them already, or has nothing else.
    known_fingerprints: Fingerprints | None = None
    sender_report: SenderReport = field(default_factory=SenderReport)
    # None when the message is not in the store.
    content: Content | None = None
    # False for mail that is decided anew, or that was there before its mailbox was added.
    is_arriving: bool = True
    history: History | None = None
    # Where the recipient works, if the message came to their organization's mailbox. None for private mail.
    workplace: Workplace | None = None
    # In its place while policy does not apply, as in a suspended organization. Its votes are still not private ones.
    idle_workplace: Workplace | None = None

    @classmethod
    def of_stored(cls, message: Message, *, is_arriving: bool = False, history: History | None = None) -> Self:
        proof = getattr(message.content, "authentication", None) or Authentication()
        workplace = workplace_of(message.mailbox.membership_id)
        idle = None if workplace else message.mailbox.membership
        return cls(
            message.content.as_parsed(),
            message.mailbox.user,
            message.mailbox.shared_key,
            proof.domain,
            proof.origin_ip or "",
            sender_report=SenderReport.from_json(proof.report),
            content=message.content,
            is_arriving=is_arriving,
            history=history,
            workplace=workplace,
            idle_workplace=Workplace(idle.organization_id, idle.department_id) if idle else None,
        )

    @classmethod
    def of_raw(cls, raw: bytes, user: User, workplace: Workplace | None = None) -> Self:
        """Runs the sender checks, which may wait on DNS."""
        message = parse_message(raw)
        report = examine_sender(message, raw)
        domain, origin_ip = report.authenticated_domain, report.origin_ip
        return cls(message, user, "", domain, origin_ip, sender_report=report, workplace=workplace)

    @cached_property
    def fingerprints(self) -> Fingerprints:
        return self.known_fingerprints or fingerprints_of(self.message)

    @cached_property
    def sender(self) -> Sender:
        address = self.message.sender.address
        return Sender(address, self.authenticated_domain, self.origin_ip, self.sender_report.is_forged)

    @property
    def has_account(self) -> bool:
        """A door stands in a user with the id 0 for a recipient who has none."""
        return bool(self.user.pk)

    @property
    def ballot(self) -> Ballot:
        workplace = self.workplace or self.idle_workplace
        return Ballot(self.user, self.fingerprints, self.sender, self.mailbox_key, self.message, workplace)

    @cached_property
    def own_settings(self) -> OwnSettings:
        return own_settings_of(self.user) if self.has_account else OwnSettings()

    @cached_property
    def list_hits(self) -> list[Hit]:
        return self._hits("user", self.user.pk) if self.own_settings.has_list_entries else []

    @cached_property
    def organization_hits(self) -> list[Hit]:
        return self._hits("organization", self.workplace.organization_id) if self.workplace else []

    @cached_property
    def matches(self) -> list[Match]:
        return find_matches(self.fingerprints)

    @property
    def match(self) -> Match | None:
        """The campaign whose votes count for it."""
        return next((match for match in self.matches if match.is_armed), None)

    @cached_property
    def reputation(self) -> Reputation:
        return reputation_of(self.sender)

    @cached_property
    def own_vote(self) -> Vote | None:
        if not (self.has_account and self.matches):
            return None
        return own_vote(self.ballot, self.matches, is_new_domain=self.reputation.is_new)

    @cached_property
    def quorums(self) -> list[Quorum]:
        """Those that could decide it."""
        return quorums_over(self.workplace) if self.workplace and self.matches else []

    @cached_property
    def group_verdict(self) -> GroupVerdict | None:
        if not self.quorums:
            return None
        return group_verdict(self.quorums, self.matches, self.sender, is_new_domain=self.reputation.is_new)

    @cached_property
    def tally(self) -> Tally:
        """The site's, with what other installations say."""
        elsewhere = tally_elsewhere(self.fingerprints, self.sender, is_new_domain=self.reputation.is_new)
        if self.match is None:
            return elsewhere.added_to(Tally())
        site = tally_votes(
            self.match,
            self.sender,
            self.workplace.organization_id if self.workplace else None,
            is_new_domain=self.reputation.is_new,
            has_quorum=bool(self.quorums),
            is_reported_elsewhere=elsewhere.reporters > 0,
        )
        return elsewhere.added_to(site)

    @cached_property
    def sender_assessment(self) -> Assessment:
        return assess(self.sender_report, strict=settings.STRICT_SENDER_CHECKS)

    @cached_property
    def features(self) -> Features:
        return features_of(self.message)

    @cached_property
    def judgement(self) -> Judgement:
        """The learner's, which counts failed sender checks as evidence."""
        if self.fingerprints.is_claimed:
            return Judgement()
        campaign_ids, doubt = [match.campaign.pk for match in self.matches], self.sender_assessment.score
        preferences = None if self.own_settings.has_learner_preferences else DEFAULT_PREFERENCES
        return judge(
            self.user, self.message, self.features, campaign_ids=campaign_ids, doubt=doubt, preferences=preferences
        )

    def _hits(self, owner: Owner, owner_id: int) -> list[Hit]:
        return find_hits(owner, owner_id, self.message.sender.address, self.origin_ip, self.sender_report)


class Stage(StrEnum):
    LISTS = "lists"
    OWN_VOTE = "own vote"
    RULES = "rules"
    ORGANIZATION_LISTS = "organization lists"
    VOTES = "votes"
    SENDER = "sender checks"
    LEARNER = "learner"


@dataclass(frozen=True)
class Finding:
    stage: Stage
    verdict: Verdict
    # Empty when it has only a score to give.
    reason: str
    score: float = 0
    overrides_later_steps: bool = False
    instruction: Instruction | None = None


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    reasons: tuple[str, ...]
    # The step that decided, or None when none had anything to say.
    stage: Stage | None = None
    # The word of the user or their organization, rather than evidence that may yet change.
    is_final: bool = False
    score: float = 0
    # The learner's own finding, whichever step decided. None if the pipeline ended before it.
    learner_finding: Finding | None = None
    # What a list or rule wants done, once, in place of the filing that the verdict calls for.
    instruction: Instruction | None = None
