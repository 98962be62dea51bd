"""The rows of the list pane. This is the one place where a page of them is loaded."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from accounts.prepared import Slot, prepared
from mailboxes.held import held_in
from mailboxes.lightweight.listing import LiveRows, Trouble, Wanted, live_rows
from mailboxes.listing import SEARCH, UNIFIED_ROLES
from mailboxes.models import Folder, Message, Role
from mailboxes.opening import roles_shown_with
from mailboxes.paging import PAGE_SIZE, Listing, Position

OUTGOING_ROLES = (Role.SENT, Role.DRAFTS)
MAX_NAMES = 3
MAX_SUBJECT = 200


class Member(NamedTuple):
    """What a row needs of one of its messages. Each field but the last is named like its lookup."""

    pk: int
    conversation: int | None
    folder_id: int
    mailbox_id: int
    received_at: datetime
    snoozed_until: datetime | None
    is_snoozed: bool
    seen: bool
    flagged: bool
    answered: bool
    content__digest: str
    content__is_hollow: bool
    content__sender_name: str
    content__sender_address: str
    content__has_attachments: bool
    content__subject: str
    content__snippet: str
    # Still JSON, as only the rows of one's own mail need it.
    recipients: str


COLUMNS = (*Member._fields[:-1], Cast("content__to", TextField()))


class Row(NamedTuple):
    # It stays the same when a conversation gets a new message.
    key: str
    # Of its messages in this place, which are what an action on the row changes. Newest first.
    message_ids: tuple[int, ...]
    size: int
    people: str
    subject: str
    snippet: str
    received_at: datetime
    snoozed_until: datetime | None
    is_snoozed: bool
    # Of its mailbox.
    address: str
    colour: int
    # Empty unless the list mixes folders.
    folder_label: str
    is_unread: bool
    is_flagged: bool
    is_answered: bool
    has_attachments: bool
    # Its header has not come from the server, and the subject says so.
    is_stand_in: bool = False

    @property
    def newest_id(self) -> str:
        return str(self.message_ids[0])

    @property
    def id_list(self) -> str:
        return ",".join(map(str, self.message_ids))


@dataclass(frozen=True)
class Page:
    rows: list[Row]
    # Where the next page starts, or None on the last.
    older: Position | None
    # The lightweight mailboxes whose rows have to wait.
    troubles: Sequence[Trouble] = ()
    is_loading: bool = False


def page_of(listing: Listing, start: Position | None) -> Page:
    ids = listing.head_ids(start)
    by_id = {member.pk: member for member in map(Member._make, _members(ids))}
    # One may have been deleted between the two queries.
    heads = [by_id[pk] for pk in ids[:PAGE_SIZE] if pk in by_id and by_id[pk].folder_id in listing.overview.folders]
    others = _rest_of_conversations(listing, heads) if listing.is_grouped else {}
    live = _live_rows(listing, heads)
    rows = [
        _live_row(listing, head, live)
        if head.content__is_hollow
        else _row(listing, head, others.get(head.conversation, []))
        for head in heads
    ]
    following = [by_id[pk] for pk in ids[PAGE_SIZE:] if pk in by_id]
    older = next((_position(listing, member) for member in following), None)
    return Page(rows, older, live.troubles, live.is_loading)


def _live_rows(listing: Listing, heads: Sequence[Member]) -> LiveRows:
    wanted = [Wanted(head.pk, head.mailbox_id, head.content__digest) for head in heads if head.content__is_hollow]
    mailboxes = {each.mailbox.pk: each.mailbox for each in listing.overview.mailboxes}
    # Stored mail is never kept waiting.
    return live_rows(wanted, mailboxes, may_wait=len(wanted) == len(heads))


def _live_row(listing: Listing, pointer: Member, live: LiveRows) -> Row:
    if heading := live.headings.get(pointer.pk):
        said = {f"content__{name}": value for name, value in vars(heading).items()}
        said["recipients"] = json.dumps(said.pop("content__to"))
        return _row(listing, pointer._replace(**said), [])
    return _row(listing, pointer, [])._replace(people="…", subject=live.stand_ins[pointer.pk], is_stand_in=True)


@prepared
def _members(message_ids: Slot) -> QuerySet[Message, tuple[Any, ...]]:
    return Message.objects.filter(pk__in=message_ids).values_list(*COLUMNS)


@prepared
def _other_members(conversations: Slot, folder_ids: Slot, head_ids: Slot) -> QuerySet[Message, tuple[Any, ...]]:
    linked = Message.objects.filter(held_in(folder_ids), conversation__in=conversations)
    return linked.exclude(pk__in=head_ids).values_list(*COLUMNS)


def _rest_of_conversations(listing: Listing, heads: Sequence[Member]) -> dict[int | None, list[Member]]:
    others: dict[int | None, list[Member]] = defaultdict(list)
    if conversations := [head.conversation for head in heads if head.conversation]:
        found = _other_members(conversations, list(listing.overview.folders), [head.pk for head in heads])
        for member in map(Member._make, found):
            others[member.conversation].append(member)
    return others


def _row(listing: Listing, head: Member, others: Sequence[Member]) -> Row:
    folders, place = listing.overview.folders, listing.place
    members = sorted([head, *others], key=lambda member: (member.received_at, member.pk))
    here = [each for each in members if each is head or place.holds(each.folder_id, each.flagged, each.is_snoozed)]
    newest, folder = here[-1], folders[here[-1].folder_id]
    roles = roles_shown_with(folder.role)
    shown = [each for each in members if folders[each.folder_id].role in roles] or here
    return Row(
        key=f"c{head.conversation or head.pk}" if listing.is_grouped else str(head.pk),
        message_ids=tuple(each.pk for each in reversed(here)),
        size=len({each.content__digest for each in shown}),
        people=_recipient(newest) if folder.role in OUTGOING_ROLES else _senders(listing, shown),
        subject=shown[0].content__subject[:MAX_SUBJECT] or _("(no subject)"),
        snippet=newest.content__snippet,
        received_at=newest.received_at,
        snoozed_until=head.snoozed_until,
        is_snoozed=head.is_snoozed,
        address=folder.mailbox.address,
        colour=folder.mailbox.colour,
        folder_label=_label_of(folder) if place.is_gathering else "",
        is_unread=not all(each.seen for each in here),
        is_flagged=any(each.flagged for each in here),
        is_answered=newest.answered,
        has_attachments=any(each.content__has_attachments for each in shown),
    )


def _label_of(folder: Folder) -> str:
    """As the top of the folder pane has it: Spam, whether the server says Junk or Bulk."""
    return str(Role(folder.role).label) if folder.role in UNIFIED_ROLES else folder.label


def _recipient(member: Member) -> str:
    names = [each["name"] or each["address"] for each in json.loads(member.recipients)[:MAX_NAMES]]
    return _("To: %s") % (", ".join(names) or "…")


def _senders(listing: Listing, members: Sequence[Member]) -> str:
    """Whoever began the conversation, and the latest to join it."""
    own = {each.content__digest for each in members if listing.overview.folders[each.folder_id].role == Role.SENT}
    me = _("me") if own else ""
    names = [
        me if each.content__digest in own else each.content__sender_name or each.content__sender_address
        for each in members
    ]
    first, *later = dict.fromkeys(name or _("Unknown sender") for name in names)
    if len(later) < MAX_NAMES:
        return ", ".join([first, *later])
    return f"{first} … {', '.join(later[1 - MAX_NAMES :])}"


def _position(listing: Listing, member: Member) -> Position:
    listed_at = member.snoozed_until if listing.place.role != SEARCH else None
    return Position(listed_at or member.received_at, member.pk)
