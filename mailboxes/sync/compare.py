"""Compares one folder with the server: takes over flags, notes what has left, and lists what to fetch."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.batches import batches
from accounts.prepared import Slot, prepared
from accounts.updating import save_fields
from mailboxes.imap.replies import Changes, OpenFolder
from mailboxes.imap.session import Session
from mailboxes.imap.uid_sets import format_uids, parse_uids
from mailboxes.models import Folder, Message, Role
from mailboxes.sync.departures import SYNC_FIELDS, forget_folder_contents, mark_gone
from mailboxes.sync.flags import is_deleted, take_over_flags

# Without change tracking, a new flag shows only in a listing of all flags. These folders get one at each
# sync; the others, which can be huge, when their counts change or the last one is this old.
WATCHED_ROLES = (Role.INBOX, Role.GRAY, Role.SPAM)
RELISTING_INTERVAL = timedelta(minutes=10)
# What the column holds, as a server may go beyond the standard's 32 bits.
MAX_UID = 2**63 - 1


def compare_folder(session: Session, folder: Folder, *, thorough: bool) -> int:
    """Gives the number of messages that came and left again since the last comparison, as far as UIDs tell."""
    status = session.status(folder.name)
    if status == folder.status and (folder.modseq if thorough else is_judged_by_status(folder)):
        return 0
    opened = session.open(folder.name)
    if folder.uid_validity not in (None, opened.uid_validity):
        forget_folder_contents(folder)

    if opened.message_count and opened.modseq and folder.modseq and opened.modseq >= folder.modseq:
        gone, missing = _take_changes(session, folder, session.changes_since(folder.modseq))
    else:
        gone, missing = _take_listing(session, folder, opened)

    passed_through = _count_unseen(folder, opened, missing)
    with transaction.atomic():
        for batch in batches(sorted(gone)):
            mark_gone(Message.objects.filter(server_folder=folder, uid__in=batch))
        undelivered = set(parse_uids(folder.undelivered)) & missing
        folder.wanted, folder.undelivered = format_uids(missing - undelivered), format_uids(undelivered)
        if folder.first_new_uid is None:
            folder.first_new_uid = opened.uid_next or max(missing, default=0) + 1
        folder.uid_validity, folder.uid_next, folder.modseq = opened.uid_validity, opened.uid_next, opened.modseq
        folder.status, folder.compared_at = status, timezone.now()
        save_fields(folder, *SYNC_FIELDS)
    return passed_through


def is_judged_by_status(folder: Folder) -> bool:
    """Whether the same status as last time spares it a comparison."""
    is_recent = folder.compared_at is not None and folder.compared_at > timezone.now() - RELISTING_INTERVAL
    return bool(folder.modseq) or (is_recent and folder.role not in WATCHED_ROLES)


def _count_unseen(folder: Folder, opened: OpenFolder, missing: set[int]) -> int:
    if not folder.uid_next or not opened.uid_next:
        return 0
    given_out = range(folder.uid_next, opened.uid_next)
    seen = len(_held_uids(folder, folder.uid_next)) + sum(uid in given_out for uid in missing)
    return max(0, len(given_out) - seen)


def _take_listing(session: Session, folder: Folder, opened: OpenFolder) -> tuple[set[int], set[int]]:
    """Gives the UIDs that have gone and those that we lack."""
    present = session.uids() if opened.message_count else set()
    held = _held_uids(folder)
    for batch in batches(sorted(held & present)):
        take_over_flags(folder, session.flags(batch))
    return held - present, present - held


def _take_changes(session: Session, folder: Folder, changes: Changes) -> tuple[set[int], set[int]]:
    """The same as a listing gives, at a cost that follows what changed."""
    deleted = {uid for uid, flags in changes.flags.items() if is_deleted(flags)}
    missing = set(parse_uids(folder.wanted)) | set(parse_uids(folder.undelivered))
    for batch in batches(sorted(changes.flags)):
        held = take_over_flags(folder, {uid: changes.flags[uid] for uid in batch})
        missing |= set(batch) - held

    if changes.vanished is None:
        present = session.uids()
        return _held_uids(folder) - present, missing & present
    gone = set(deleted)
    if changes.vanished:
        # A range may span billions of UIDs that never existed, so it is never spelled out.
        bounds = (min(span.start for span in changes.vanished), max(span.stop for span in changes.vanished))
        gone |= _within(_held_uids(folder, *bounds) | missing, changes.vanished)
    return gone, missing - gone


def _within(uids: Iterable[int], spans: list[range]) -> set[int]:
    ordered = sorted(uids)
    return {
        uid
        for span in spans
        for uid in ordered[bisect_right(ordered, span.start - 1) : bisect_right(ordered, span.stop - 1)]
    }


def _held_uids(folder: Folder, lowest: int = 0, highest: int = MAX_UID) -> set[int]:
    return set(_held_between(folder.pk, lowest, highest))


@prepared
def _held_between(folder_id: Slot, lowest: Slot, highest: Slot) -> QuerySet[Message, Any]:
    held = Message.objects.filter(server_folder=folder_id, uid__gte=lowest, uid__lte=highest)
    return held.values_list("uid", flat=True)
