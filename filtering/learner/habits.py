"""Learns from what a user does without voting: the Junk they came with, and the mail they answer or keep."""

from datetime import timedelta

from django.db.models import F, QuerySet
from django.utils import timezone

from accounts.prepared import Slot, prepared
from filtering.instructions import without_rules_work
from filtering.learner.models import StudiedMailbox
from filtering.learner.store import take_due_snapshots
from filtering.learner.teaching import learn_from_habit
from mailboxes.models import KEEPING_ROLES, Content, Folder, Mailbox, Message, Role, Verdict

OLD_MAIL_PER_KIND = 500
# Read mail counts as kept once it is this old. Mail older than the second span is no longer looked at.
KEPT_AFTER, KEPT_WITHIN = timedelta(days=1), timedelta(days=30)
LESSONS_PER_SYNC = 200


def study_old_mail(mailbox: Mailbox) -> bool:
    """Once, as soon as the Inbox and Junk have been fetched. Whether that was now."""
    if _is_studied(mailbox):
        return False
    folders = mailbox.folders.filter(role__in=[Role.INBOX, Role.SPAM], state=Folder.State.LISTED)
    if any(folder.wants_old_mail for folder in folders):
        return False
    old = Message.objects.filter(folder__in=folders, folder=F("server_folder"), uid__lt=F("folder__first_new_uid"))
    spam = list(_untaught(old.filter(folder__role=Role.SPAM), OLD_MAIL_PER_KIND))
    wanted = list(_untaught(old.filter(folder__role=Role.INBOX, seen=True), OLD_MAIL_PER_KIND))
    for content_id, is_spam in _interleaved(wanted[::-1], spam[::-1]):
        _learn(mailbox, content_id, is_spam)
    StudiedMailbox.objects.update_or_create(mailbox=mailbox, defaults={"account_key": mailbox.shared_key})
    return True


def study_kept_mail(mailbox: Mailbox) -> None:
    if not _is_studied(mailbox):
        return
    now = timezone.now()
    for content_id in reversed(_kept(mailbox.pk, now - KEPT_WITHIN, now - KEPT_AFTER, limit=LESSONS_PER_SYNC)):
        _learn(mailbox, content_id, is_spam=False)
    take_due_snapshots(mailbox.user)


@prepared
def _kept(mailbox_id: Slot, since: Slot, read_before: Slot, *, limit: int) -> QuerySet[Message, int]:
    folders = Folder.objects.filter(mailbox=mailbox_id, role__in=KEEPING_ROLES)
    recent = Message.objects.filter(folder__in=folders, received_at__gt=since)
    read = without_rules_work(recent).filter(seen=True, received_at__lt=read_before)
    kept = recent.filter(answered=True) | read
    return _untaught(kept.exclude(verdict=Verdict.SPAM, pinned=False), limit)


def _is_studied(mailbox: Mailbox) -> bool:
    return bool(_studied(mailbox.pk, mailbox.shared_key))


@prepared
def _studied(mailbox_id: Slot, account_key: Slot) -> QuerySet[StudiedMailbox]:
    return StudiedMailbox.objects.filter(mailbox=mailbox_id, account_key=account_key)


def _untaught(messages: QuerySet[Message], limit: int) -> QuerySet[Message, int]:
    """The ids of their contents, newest first."""
    untaught = messages.filter(content__lesson=None, content__is_hollow=False)
    return untaught.order_by("-received_at").values_list("content", flat=True)[:limit]


def _interleaved(wanted: list[int], spam: list[int]) -> list[tuple[int, bool]]:
    """Evenly mixed, as weights that learn one kind and then the other lean towards the last."""
    placed = [
        ((number + 0.5) / len(ids), content_id, is_spam)
        for ids, is_spam in ((wanted, False), (spam, True))
        for number, content_id in enumerate(ids)
    ]
    return [(content_id, is_spam) for _place, content_id, is_spam in sorted(placed)]


def _learn(mailbox: Mailbox, content_id: int, is_spam: bool) -> None:
    for content in _content(content_id):
        learn_from_habit(mailbox.user, content, is_spam=is_spam)


@prepared
def _content(content_id: Slot) -> QuerySet[Content]:
    return Content.objects.filter(pk=content_id)
