"""The people a user has written to."""

from hashlib import sha256

from django.db.models import QuerySet

from accounts.batches import BATCH_SIZE, batches
from accounts.models import User
from accounts.prepared import Slot, prepared
from filtering.models import Correspondent, SentScan
from mailboxes.models import Content, Mailbox, Message, Role

# Past this, a message is a circular, and says little of whom its writer knows.
MAX_RECIPIENTS = 100


def has_written_to(user: User, address: str) -> bool:
    return Correspondent.objects.filter(address_digest=_digest(address), mailbox__user=user).exists()


def note_sent_mail(mailbox: Mailbox) -> None:
    """Reads only the messages stored since the last time."""
    scanned = next(iter(_scanned_up_to(mailbox.pk)), 0)
    for newest in _newest_after(mailbox.pk, scanned):
        for batch in batches(_sent_between(mailbox.pk, scanned, newest)):
            sent = Content.objects.filter(pk__in=batch).values_list("to", "cc")
            digests = {_digest(each["address"]) for to, cc in sent for each in (to + cc)[:MAX_RECIPIENTS]}
            correspondents = (Correspondent(mailbox=mailbox, address_digest=digest) for digest in digests)
            Correspondent.objects.bulk_create(correspondents, batch_size=BATCH_SIZE, ignore_conflicts=True)
        if not _scanned_up_to.update(mailbox.pk, last_message_id=newest):
            SentScan.objects.update_or_create(mailbox=mailbox, defaults={"last_message_id": newest})


@prepared
def _scanned_up_to(mailbox_id: Slot) -> QuerySet[SentScan, int]:
    return SentScan.objects.filter(mailbox=mailbox_id).values_list("last_message_id", flat=True)


@prepared
def _newest_after(mailbox_id: Slot, message_id: Slot) -> QuerySet[Message, int]:
    later = Message.objects.filter(mailbox=mailbox_id, pk__gt=message_id)
    return later.order_by("-pk").values_list("pk", flat=True)[:1]


@prepared
def _sent_between(mailbox_id: Slot, after_id: Slot, last_id: Slot) -> QuerySet[Message, int]:
    stored = Message.objects.filter(mailbox=mailbox_id, pk__gt=after_id, pk__lte=last_id)
    return stored.filter(folder__role=Role.SENT).values_list("content", flat=True)


def _digest(address: str) -> str:
    return sha256(address.lower().encode()).hexdigest()
