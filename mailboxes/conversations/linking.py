"""Gives each new message its conversation. A message that links two conversations joins them."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, QuerySet

from accounts.batches import BATCH_SIZE, batches
from accounts.inserting import insert_rows
from accounts.prepared import Slot, prepared
from accounts.updating import update_rows
from mailboxes.conversations.kinship import FACT_FIELDS, Facts, Kin, belong_together
from mailboxes.conversations.models import ConversationKey, Preference
from mailboxes.models import Folder, Mailbox, Message, Role
from mailboxes.sync.lease import LeaseLostError
from mailboxes.sync.schedule import request_sync

logger = logging.getLogger(__name__)

# Mail here stands alone. It is linked if it leaves.
UNLINKED_ROLES = (Role.SPAM, Role.GRAY, Role.DRAFTS)
# A longer one goes on as a new conversation, which bounds the cost of every page.
MAX_MESSAGES = 100
# Bounds the work that a flood of messages with one reference can cause.
MAX_CANDIDATES = 3000
BATCHES_PER_SYNC = 25


class Member(NamedTuple):
    """A message. Model instances would take as long to make as all the linking."""

    pk: int
    conversation: int | None
    content_id: int


@dataclass(eq=False)
class Group:
    """A conversation while it is being put together."""

    number: int
    content_ids: set[int] = field(default_factory=set)
    message_ids: set[int] = field(default_factory=set)


def link_new_mail(mailbox: Mailbox, **signal: Any) -> None:
    folder_ids = _linked_folders(mailbox.pk)
    for _batch in range(BATCHES_PER_SYNC):
        ids = _unlinked(folder_ids, has_pointers=mailbox.has_pointers)
        if not ids:
            return
        try:
            link_messages(mailbox.user_id, ids)
        except (OperationalError, InterfaceError, LeaseLostError):
            raise
        except Exception:
            # Mail that is listed singly is better than a sync that fails.
            logger.exception("Messages of mailbox %d could not be linked", mailbox.pk)
            Message.objects.filter(pk__in=ids, conversation=None).update(conversation=F("pk"))
    request_sync(mailbox.pk)


@transaction.atomic
def link_messages(user_id: int, message_ids: Collection[int]) -> None:
    if not _locked_preference(user_id):
        Preference.objects.select_for_update().get_or_create(user_id=user_id)
    own = dict(_own_addresses(user_id))
    read = _kin_of(list(message_ids), user_id, own)
    new = {message: kin for message, kin in read.items() if message.conversation is None}
    known = _kin_of(_sharing(list({key for kin in new.values() for key in kin.keys})), user_id, own)
    before = [Member(*row) for row in _members(list({message.conversation for message in known}))]
    group_of = _groups([*before, *new])
    _join_all(new, known, group_of)
    _save(group_of, {message.pk: message.conversation for message in (*before, *new)}, new)


def _kin_of(message_ids: list[int], user_id: int, own: dict[int, str]) -> dict[Member, Kin]:
    """`own` gives the address of each of the user's mailboxes."""
    addresses = {address.lower() for address in own.values()}
    return {
        Member(pk, conversation, content_id): Kin.of(Facts(*facts), user_id, addresses)
        for mailbox_id, pk, conversation, content_id, *facts in _facts(message_ids)
        if mailbox_id in own
    }


def _groups(messages: Iterable[Member]) -> dict[int, Group]:
    by_number: dict[int, Group] = {}
    group_of = {}
    for message in messages:
        number = message.conversation or message.pk
        group = group_of[message.pk] = by_number.setdefault(number, Group(number))
        group.content_ids.add(message.content_id)
        group.message_ids.add(message.pk)
    return group_of


def _join_all(new: dict[Member, Kin], known: dict[Member, Kin], group_of: dict[int, Group]) -> None:
    holders: dict[int, dict[int, Kin]] = defaultdict(dict)
    # One may have been deleted since it was read.
    for message, kin in known.items():
        for key in kin.keys if message.pk in group_of else ():
            holders[key][message.pk] = kin
    for message, kin in sorted(new.items(), key=lambda item: item[1].received_at):
        sharing = {pk: other for key in kin.keys for pk, other in holders[key].items()}
        for pk, other in sharing.items():
            if group_of[pk] is not group_of[message.pk] and belong_together(kin, other):
                _join(group_of[pk], group_of[message.pk], group_of)
        for key in kin.keys:
            holders[key][message.pk] = kin


def _join(kept: Group, other: Group, group_of: dict[int, Group]) -> None:
    if len(kept.content_ids | other.content_ids) <= MAX_MESSAGES:
        kept.content_ids |= other.content_ids
        kept.message_ids |= other.message_ids
        group_of.update(dict.fromkeys(other.message_ids, kept))


def _save(group_of: dict[int, Group], stored: dict[int, int | None], new: dict[Member, Kin]) -> None:
    changed = [pk for pk, group in group_of.items() if group.number != stored[pk]]
    present = set(_locked(changed))
    update_rows(Message, ["conversation"], [(pk, group_of[pk].number) for pk in present])
    keys = [(message.pk, key) for message, kin in new.items() if message.pk in present for key in kin.keys]
    insert_rows(ConversationKey, ["message", "key"], keys)
    # Nothing can join a full conversation, so it need not be found again.
    full = [pk for pk, group in group_of.items() if len(group.content_ids) >= MAX_MESSAGES]
    for batch in batches(full):
        ConversationKey.objects.filter(message__in=batch).delete()


@prepared
def _linked_folders(mailbox_id: Slot) -> QuerySet[Folder, int]:
    return Folder.objects.filter(mailbox=mailbox_id).exclude(role__in=UNLINKED_ROLES).values_list("pk", flat=True)


@prepared
def _unlinked(folder_ids: Slot, *, has_pointers: bool) -> QuerySet[Message, int]:
    unlinked = Message.objects.filter(conversation=None, folder__in=folder_ids)
    if has_pointers:
        unlinked = unlinked.filter(content__is_hollow=False)
    return unlinked.values_list("pk", flat=True)[:BATCH_SIZE]


@prepared
def _locked_preference(user_id: Slot) -> QuerySet[Preference]:
    return Preference.objects.select_for_update().filter(user=user_id)


@prepared
def _own_addresses(user_id: Slot) -> QuerySet[Mailbox, tuple[int, str]]:
    return Mailbox.objects.filter(user=user_id).values_list("pk", "address")


@prepared
def _facts(message_ids: Slot) -> QuerySet[Message, tuple[Any, ...]]:
    return Message.objects.filter(pk__in=message_ids).values_list("mailbox", *Member._fields, *FACT_FIELDS)


@prepared
def _sharing(keys: Slot) -> QuerySet[ConversationKey, int]:
    sharing = ConversationKey.objects.filter(key__in=keys).order_by("-message")
    return sharing.values_list("message", flat=True).distinct()[:MAX_CANDIDATES]


@prepared
def _members(conversations: Slot) -> QuerySet[Message, tuple[Any, ...]]:
    return Message.objects.filter(conversation__in=conversations).values_list(*Member._fields)


@prepared
def _locked(message_ids: Slot) -> QuerySet[Message, int]:
    """In the order that everything else locks them in."""
    return Message.objects.select_for_update().filter(pk__in=message_ids).order_by("pk").values_list("pk", flat=True)
