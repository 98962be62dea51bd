"""What the reading pane shows: one message in full, amid the rest of its conversation."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from accounts.full_disk import unless_disk_is_full
from accounts.prepared import Slot, prepared
from mailboxes.conversations.linking import UNLINKED_ROLES
from mailboxes.held import held_in
from mailboxes.listing import DISCARDING_ROLES
from mailboxes.message_actions import mark_seen
from mailboxes.models import Message, Role
from mailboxes.paging import Listing
from mailboxes.reading import reading_of

KEPT_ROLES = frozenset(Role).difference(DISCARDING_ROLES, UNLINKED_ROLES)
SUMMARY_FIELDS = (
    *("folder", "mailbox", "received_at", "seen", "flagged", "is_snoozed"),
    *("content__digest", "content__sender_name", "content__sender_address", "content__snippet"),
    "content__has_attachments",
)


@dataclass(frozen=True)
class Conversation:
    opened: Message
    # Oldest first, each once, the opened one among them. Their `seen` is as it was before opening.
    shown: list[Message]
    # Those that an action on the conversation changes. A vote is on the first.
    ids_in_place: list[int]
    # Copies included.
    last_id: int
    unread_ids: list[int]
    # What reading it takes off each folder's count.
    unread_by_folder: Mapping[int, int]

    @property
    def earlier(self) -> list[Message]:
        return self.shown[: self.shown.index(self.opened)]

    @property
    def later(self) -> list[Message]:
        return self.shown[self.shown.index(self.opened) + 1 :]


def roles_shown_with(role: str) -> Collection[str]:
    """Where the rest of a message's conversation is taken from."""
    if role in UNLINKED_ROLES:
        return ()
    if role == Role.TRASH:
        return (Role.TRASH,)
    return KEPT_ROLES


@prepared
def _others(conversation: Slot, folder_ids: Slot, opened_id: Slot) -> QuerySet[Message]:
    linked = Message.objects.filter(held_in(folder_ids), conversation=conversation)
    return linked.exclude(pk=opened_id).select_related("content").only(*SUMMARY_FIELDS)


def conversation_of(message: Message, listing: Listing) -> Conversation:
    folders = listing.overview.folders
    roles = roles_shown_with(message.role or "") if listing.shows_conversations and message.conversation else ()
    folder_ids = [pk for pk, folder in folders.items() if folder.role in roles]
    others = _others(message.conversation, folder_ids, message.pk) if folder_ids else []
    others.sort(key=lambda each: each.received_at, reverse=True)
    for other in others:
        other.folder = folders[other.folder_id or 0]
    in_place = [each for each in others if listing.place.holds(each.folder_id, each.flagged, each.is_snoozed)]
    acted_on = in_place if listing.is_grouped else []
    if not acted_on or listing.place.holds(message.folder_id, message.flagged, message.is_snoozed):
        acted_on = [message, *acted_on]
    # Of a message's copies, the last here stands for all.
    preferred = [*sorted(others, key=lambda each: each.role is not Role.VIRTUAL), *in_place, message]
    once = {each.content.digest: each for each in preferred}
    return Conversation(
        opened=message,
        shown=sorted(once.values(), key=lambda each: (each.received_at, each.pk)),
        ids_in_place=[each.pk for each in acted_on],
        last_id=max(each.pk for each in (message, *others)),
        unread_ids=[each.pk for each in (message, *others) if not each.seen],
        unread_by_folder=Counter(
            each.folder_id or 0 for each in (message, *others) if not (each.seen or each.is_snoozed)
        ),
    )


def mark_read(message_ids: Sequence[int]) -> None:
    if message_ids:
        with unless_disk_is_full():
            mark_seen(message_ids)


def display_of(message: Message, images_pass: str, own_host: str, *, carries_bodies: bool) -> dict[str, object]:
    """The context of message.html. This is the one place where a message's contents are loaded for the page."""
    parsed = message.content.as_parsed()
    reading = reading_of(message, parsed, images_pass, own_host, carries_bodies=carries_bodies)
    return {"message": message, "parsed": parsed, "reading": reading}
