"""Decides when a mailbox is synced."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.db.models.functions import Least
from django.utils import timezone

from accounts.models import Membership
from accounts.nudge import nudge
from accounts.prepared import Slot, prepared
from mailboxes.models import Mailbox

SYNC_TASK = "mailboxes.tasks.sync_if_due"
LINE_TASK = "mailboxes.tasks.sync_the_line"
# A sync that was asked for goes before the others, except those that have waited this long.
HEAD_START = timedelta(minutes=1)


def active_mailboxes() -> QuerySet[Mailbox]:
    return Mailbox.objects.filter(user__is_active=True).exclude(membership__state=Membership.State.DISABLED)


def due_mailboxes() -> QuerySet[Mailbox]:
    return _due_by(timezone.now()).order_by("sync_due_at")


def is_any_due(*, but_id: int = 0) -> bool:
    return bool(_any_due(timezone.now(), but_id))


def _due_by(now: datetime | Slot) -> QuerySet[Mailbox]:
    return active_mailboxes().filter(sync_due_at__lte=now, leased_until__lte=now)


@prepared
def _any_due(now: Slot, but_id: Slot) -> QuerySet[Mailbox, int]:
    return _due_by(now).exclude(pk=but_id).order_by().values_list("pk", flat=True)[:1]


def request_sync(mailbox_id: int, *, despite_failures: bool = False) -> None:
    """Many requests in a row make one sync. A mailbox that is backing off keeps waiting."""
    now = timezone.now()
    unasked = Mailbox.objects.filter(Q(sync_due_at__gt=now) | ~Q(sync_need=Mailbox.Need.REQUESTED), pk=mailbox_id)
    ahead = Least("sync_due_at", now - HEAD_START)
    if (unasked if despite_failures else unasked.filter(failures=0)).update(
        sync_need=Mailbox.Need.REQUESTED, sync_due_at=ahead
    ):
        nudge(SYNC_TASK, mailbox_id)


def request_poll(mailbox_id: int) -> None:
    """For when there is no sign of news, and so no reason to go before others."""
    now = timezone.now()
    if Mailbox.objects.filter(pk=mailbox_id, sync_due_at__gt=now, failures=0).update(sync_due_at=now):
        nudge(SYNC_TASK, mailbox_id)
