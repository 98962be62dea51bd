"""Brings a folder's wanted messages into the local store, newest first."""

import random
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.batches import BATCH_SIZE, batches
from accounts.inserting import insert_all
from accounts.prepared import Slot, prepared
from accounts.updating import save_fields
from mailboxes.errors import DroppedError, RefusedError, ServerError
from mailboxes.imap.replies import Summary
from mailboxes.imap.session import Session
from mailboxes.imap.uid_sets import format_uids, parse_uids, without_uids
from mailboxes.models import Event, Folder, Mailbox, Message, Role, Transfer
from mailboxes.signals import old_mail_stored
from mailboxes.sync.download import fetch_summaries, store_contents
from mailboxes.sync.flags import is_deleted, read_flags
from mailboxes.sync.shares import bulk_work, bulk_work_if

RETRY_INTERVAL = timedelta(minutes=15)


def take_in(
    session: Session, folder: Folder, sync_start: datetime, *, only_new: bool, rescued: Collection[int] = ()
) -> Iterator[int]:
    """Yields how many messages each batch dealt with. The caller may stop, but not use the session, in between."""
    if only_new and not folder.wants_new_mail:
        return
    uids = [uid for uid in reversed(parse_uids(folder.wanted)) if not only_new or folder.is_new(uid)]
    if not uids or session.open(folder.name).uid_validity != folder.uid_validity:
        return
    suspects = set(parse_uids(folder.suspect))
    alone = [[uid] for uid in uids if uid in suspects]
    for batch in (*alone, *batches([uid for uid in uids if uid not in suspects])):
        try:
            _take_batch(session, folder, batch, sync_start, rescued)
        except RefusedError:
            raise
        except ServerError as error:
            if batch[0] in suspects:
                _tick_off(folder, batch, undelivered=set(batch))
            else:
                folder.suspect = format_uids(suspects.union(batch))
                folder.save(update_fields=["suspect"])
            raise DroppedError(error.fault, str(error)) from None
        yield len(batch)


def retry_undelivered(session: Session, folder: Folder, sync_start: datetime, *, thorough: bool) -> None:
    """In random order, so that one which breaks the connection does not always stand in the others' way."""
    if not folder.undelivered:
        return
    is_due = thorough or folder.retried_at is None or folder.retried_at < timezone.now() - RETRY_INTERVAL
    # A move that was cut short may have its copy among them, and is given up long before the interval is over.
    if not is_due and not Message.objects.filter(moving_to=folder, uid__isnull=False).exists():
        return
    folder.retried_at = timezone.now()
    folder.save(update_fields=["retried_at"])
    uids = parse_uids(folder.undelivered)
    if session.open(folder.name).uid_validity == folder.uid_validity:
        for uid in random.sample(uids, min(len(uids), BATCH_SIZE)):
            _take_batch(session, folder, [uid], sync_start, rescued=())


def _take_batch(
    session: Session, folder: Folder, uids: Sequence[int], sync_start: datetime, rescued: Collection[int]
) -> None:
    summaries = fetch_summaries(session, uids)
    deleted = {summary.uid for summary in summaries if is_deleted(summary.flags)}
    summaries = [summary for summary in summaries if summary.uid not in deleted]
    content_ids = store_contents(session, folder, summaries)
    is_old = not any(map(folder.is_new, uids))
    with bulk_work_if(is_old), transaction.atomic():
        _store(folder, [s for s in summaries if s.uid in content_ids], content_ids, sync_start, rescued)
        _tick_off(folder, uids, undelivered=set(uids) - set(content_ids) - deleted)
    if is_old and not folder.mailbox.has_pointers:
        with bulk_work:
            old_mail_stored.send(Mailbox, mailbox=folder.mailbox)


def _tick_off(folder: Folder, uids: Sequence[int], undelivered: set[int]) -> None:
    folder.wanted = without_uids(folder.wanted, uids)
    folder.suspect = without_uids(folder.suspect, uids)
    folder.undelivered = format_uids(set(parse_uids(folder.undelivered)).difference(uids) | undelivered)
    save_fields(folder, "wanted", "suspect", "undelivered")


def _store(
    folder: Folder, summaries: Sequence[Summary], content_ids: dict[int, int], now: datetime, rescued: Collection[int]
) -> None:
    twins = defaultdict(list)
    for twin in _copies_of(list(content_ids.values())):
        twins[twin.content_id].append(twin)
    held = set(_held_among(folder.pk, list(content_ids)))
    is_filling = any(other.wants_old_mail for other in _unfilled_folders(folder.mailbox_id))
    expected = _awaited(folder.pk, folder.uid_validity or 0)

    # A batch has few different answers to either.
    flag_fields, reason = cache(read_flags), cache(_reason)
    messages, to_screen = [], []
    for summary in summaries:
        if summary.uid in held:
            continue
        message = Message(
            mailbox_id=folder.mailbox_id,
            content_id=content_ids[summary.uid],
            # Servers count whole seconds, which leaves the fraction to keep mail of one second in order.
            received_at=_believable(summary.received_at).replace(microsecond=summary.uid % 1_000_000),
            folder_id=folder.pk,
            server_folder_id=folder.pk,
            uid=summary.uid,
            placed_at=now,
            **flag_fields(summary.flags),
        )
        # While old mail is still coming in, this may be some of it that the user has just moved here.
        predates_us = is_filling and message.received_at < folder.mailbox.added_at.replace(microsecond=0)
        is_new = folder.is_new(summary.uid) and not predates_us
        message.is_copy = any(_is_origin(twin, summary, is_new) for twin in twins[message.content_id])
        message.pinned = message.flagged or message.answered or summary.uid in rescued
        message.reasons = [reason(message.is_copy, is_new)]
        messages.append(message)
        if expected and _adopt_history(message, expected):
            continue
        if folder.role == Role.INBOX and not (message.seen or message.is_copy or message.pinned):
            kind = Event.Kind.ARRIVED if is_new else Event.Kind.FOUND
            to_screen.append((message, kind))
    insert_all(messages)
    insert_all([Event(mailbox_id=each.mailbox_id, message_id=each.pk, kind=kind) for each, kind in reversed(to_screen)])


@prepared
def _copies_of(content_ids: Slot) -> QuerySet[Message]:
    return Message.objects.filter(content__in=content_ids).select_related("server_folder")


@prepared
def _held_among(folder_id: Slot, uids: Slot) -> QuerySet[Message, int | None]:
    return Message.objects.filter(server_folder=folder_id, uid__in=uids).values_list("uid", flat=True)


@prepared
def _unfilled_folders(mailbox_id: Slot) -> QuerySet[Folder]:
    return Folder.objects.filter(mailbox=mailbox_id).exclude(wanted="")


@prepared
def _awaited(folder_id: Slot, uid_validity: Slot) -> QuerySet[Transfer]:
    """The latest first, as are the summaries: two versions of a draft differ only in their UIDs."""
    return Transfer.objects.filter(target=folder_id, has_arrived=False, uid_validity=uid_validity).order_by(
        "-first_uid"
    )


def _adopt_history(message: Message, expected: list[Transfer]) -> bool:
    """Whether it is one that we put there ourselves, and so no new mail."""
    identity = (message.content.message_id, message.content.subject)
    for transfer in expected:
        if (transfer.message_id_header, transfer.subject) == identity and transfer.first_uid <= (message.uid or 0):
            message.pinned |= transfer.pinned
            message.verdict, message.reasons, message.is_copy = transfer.verdict, transfer.reasons, False
            Transfer.objects.filter(pk=transfer.pk).update(has_arrived=True)
            expected.remove(transfer)
            return True
    return False


def _is_origin(twin: Message, summary: Summary, is_new: bool) -> bool:
    """Whether this may be `twin` in a new place. A second delivery of the same bytes has a later date."""
    if twin.uid is None or twin.moving_to_id:
        return True
    # Some apps move by uploading anew, with today's date. Taken for new mail, a rescue would be sent straight back.
    if twin.server_folder.role in (Role.SPAM, Role.GRAY) and b"message-id:" in summary.header.lower():
        return is_new
    return is_new and summary.received_at is not None and summary.received_at <= twin.received_at


def _believable(received_at: datetime | None) -> datetime:
    """Servers keep whatever date a client gave them, and one in the future would top the list for ever."""
    now = timezone.now()
    if received_at is None or received_at.year < 1970 or received_at > now + timedelta(days=1):
        return now
    return received_at


def _reason(is_copy: bool, is_new: bool) -> str:
    if is_copy:
        return _("It was copied here on the mail server.")
    if not is_new:
        return _("It was already here when you added this mailbox.")
    return _("Your mail server or another mail app put it here.")
