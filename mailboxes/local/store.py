"""Puts whole messages in local folders, and reads them back."""

from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.batches import batches
from accounts.models import User
from mailboxes.errors import RefusedError
from mailboxes.models import Content, Flag, Folder, Mailbox, Message, Original
from mailboxes.network import Protocol
from mailboxes.parcels import History, Parcel
from mailboxes.sync.download import parse_or_explain
from mailformat.message import ParsedMessage

# A local UID is the row's id, which no two writers share. For mail that came after the mailbox was added, plus this.
FIRST_NEW_UID = 2**48


@dataclass(frozen=True)
class KeptMessage:
    folder: Folder
    parcel: Parcel


@transaction.atomic
def store_content(mailbox: Mailbox, raw: bytes, parsed: ParsedMessage) -> Content:
    digest = sha256(raw).hexdigest()
    # The lock keeps an erasure of its last copy from taking it away before the new one is stored.
    content = Content.objects.select_for_update().filter(mailbox=mailbox, digest=digest).first()
    if content is None:
        content = Content.from_parsed(parsed, mailbox=mailbox, digest=digest, size=len(raw))
        content.save()
        Original.objects.create(content=content, raw=raw)
    return content


@transaction.atomic
def keep_message(
    folder: Folder, parcel: Parcel, history: History, *, parsed: ParsedMessage | None = None, is_new: bool = True
) -> Message:
    content = store_content(folder.mailbox, parcel.raw, parsed or parse_or_explain(parcel.raw))
    message = Message.objects.create(
        mailbox=folder.mailbox,
        content=content,
        received_at=parcel.received_at,
        folder=folder,
        server_folder=folder,
        placed_at=timezone.now(),
        pinned=history.pinned,
        verdict=history.verdict,
        reasons=list(history.reasons),
        **{flag.value: flag.imap_name.lower() in parcel.flags for flag in Flag},
    )
    message.uid = message.pk + (FIRST_NEW_UID if is_new else 0)
    message.save(update_fields=["uid"])
    return message


def read_original(message: Message) -> bytes:
    raw = _unlocked_originals().filter(pk=message.content_id).values_list("raw", flat=True).first()
    if raw is None:
        raise RefusedError(_("The message has been deleted, or is locked."))
    return bytes(raw)


def local_parcel(message: Message) -> Parcel:
    flags = frozenset(flag.imap_name.lower() for flag in Flag if getattr(message, flag))
    return Parcel(read_original(message), flags, message.received_at)


def kept_messages(user: User, mailbox: Mailbox | None = None) -> Iterator[KeptMessage]:
    """The user's mail in local folders, folder by folder and oldest first. One message at a time is in memory."""
    kept = Message.objects.filter(mailbox__user=user, mailbox__protocol=Protocol.POP3, folder__isnull=False)
    kept = (kept.filter(mailbox=mailbox) if mailbox else kept).order_by("folder", "received_at", "pk")
    for batch in batches(list(kept.values_list("pk", flat=True))):
        for message in kept.filter(pk__in=batch).select_related("folder__mailbox"):
            try:
                parcel = local_parcel(message)
            except RefusedError:
                continue  # Erased or locked meanwhile.
            yield KeptMessage(message.folder or message.server_folder, parcel)


def count_kept(mailbox: Mailbox) -> int:
    """The messages of which the server may have no copy, and that removing the mailbox would erase."""
    waiting = mailbox.uploads.filter(done_at=None, is_discarded=False).exclude(raw=b"").count()
    return waiting + (mailbox.messages.count() if mailbox.is_pop3 else 0)


@transaction.atomic
def show_hidden_mail(mailbox: Mailbox) -> None:
    """Brings back what was hidden while the mailbox was locked. Only an erasure hides kept mail for good."""
    hidden = mailbox.messages.filter(folder=None).exclude(operations__flag="")
    if hidden.exists() and not Mailbox.objects.select_for_update(no_key=True).get(pk=mailbox.pk).is_locked:
        hidden.update(folder=F("server_folder"))


def _unlocked_originals() -> QuerySet[Original]:
    return Original.objects.exclude(content__mailbox__encrypted_password="")
