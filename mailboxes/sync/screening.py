"""Unread mail from before the mailbox was added is screened last, as that costs many times what fetching it does."""

from collections.abc import Iterator

from django.db.models import QuerySet

from accounts.prepared import Slot, prepared
from mailboxes.lightweight.converting import drop_unwanted_events
from mailboxes.models import Event, Mailbox
from mailboxes.signals import old_mail_due

MESSAGES_PER_STEP = 10


def screen_old_mail(mailbox: Mailbox) -> Iterator[int]:
    """In the order of fetching, so about newest first. Yields after each step, and the caller may stop there."""
    while (event_ids := _next_found(mailbox.pk)) and drop_unwanted_events(mailbox):
        answers = old_mail_due.send(Mailbox, mailbox=mailbox, event_ids=event_ids)
        if not any(has_tried for _receiver, has_tried in answers):
            return
        # No message was fetched.
        yield 0


@prepared
def _next_found(mailbox_id: Slot) -> QuerySet[Event, int]:
    found = Event.objects.filter(mailbox=mailbox_id, kind=Event.Kind.FOUND)
    return found.order_by("failures", "pk").values_list("pk", flat=True)[:MESSAGES_PER_STEP]
