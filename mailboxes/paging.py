"""Finds the messages of a place, a page at a time. A page costs the same wherever it starts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple, Self

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import Http404

from accounts.plain_sql import fetch_rows
from accounts.prepared import Slot, prepared
from mailboxes.conversations.linking import UNLINKED_ROLES
from mailboxes.held import held_in, shown_once
from mailboxes.listing import SEARCH, SNOOZED, Overview, Place, condition_of
from mailboxes.models import Folder, Message, Role
from mailboxes.models.message import LISTED_AT
from mailboxes.search.matching import matching_ids, matching_messages

PAGE_SIZE = 50
MAX_MERGED_FOLDERS = 40
POSITION = re.compile(r"(-?[0-9]{1,18})_([0-9]{1,18})")
EPOCH, MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class Position(NamedTuple):
    """Where a message stands in a list. A page's URL holds that of its first."""

    time: datetime
    message_id: int

    @classmethod
    def parse(cls, text: str) -> Self | None:
        if not text:
            return None
        numbers = POSITION.fullmatch(text)
        if numbers is None:
            raise Http404
        try:
            return cls(EPOCH + int(numbers[1]) * MICROSECOND, int(numbers[2]))
        except OverflowError:
            raise Http404 from None

    def __str__(self) -> str:
        return f"{(self.time - EPOCH) // MICROSECOND}_{self.message_id}"


@dataclass(frozen=True)
class _Selection:
    """The conditions that pick a place's rows, for its folders' ids or for the slots of a prepared query."""

    role: str
    is_grouped: bool
    folder_ids: Sequence[int] | Slot
    # Empty unless the copies in such folders as Gmail's All Mail are left out.
    view_ids: Sequence[int] | Slot
    proper_ids: Sequence[int] | Slot

    def held(self) -> QuerySet[Message]:
        """In any folder."""
        return Message.objects.filter(condition_of(self.role), shown_once(self.view_ids, self.proper_ids))

    def newest_of_each(self, messages: QuerySet[Message]) -> QuerySet[Message]:
        if not self.is_grouped:
            return messages
        time = OuterRef("own_time")
        same = self.held().filter(held_in(self.folder_ids), conversation=OuterRef("conversation"))
        same = same.alias(other_time=LISTED_AT)
        newer = same.filter(Q(other_time__gt=time) | Q(other_time=time, pk__gt=OuterRef("pk")))
        return messages.alias(own_time=LISTED_AT).filter(~Exists(newer))


class Listing:
    """A place as one user lists it."""

    def __init__(self, overview: Overview, place: Place, *, shows_conversations: bool) -> None:
        self.overview, self.place = overview, place
        # Whether opening a message shows the rest of its conversation, and whether a row stands for all of it.
        self.shows_conversations = shows_conversations
        self.is_grouped = shows_conversations and place.role not in (*UNLINKED_ROLES, SEARCH)

    @property
    def folders(self) -> list[Folder]:
        return [self.overview.folders[pk] for pk in self.place.folder_ids]

    def messages(self) -> QuerySet[Message]:
        """All that it holds, in no order."""
        if self.place.role == SEARCH:
            return matching_messages(self.overview.user, self.place.text)
        return self._selection.held().filter(folder__in=self.place.folder_ids)

    def heads(self) -> QuerySet[Message]:
        """The newest message of each row."""
        return self._selection.newest_of_each(self.messages())

    def head_ids(self, start: Position | None) -> list[int]:
        """Of a page's rows and the next page's first, in order."""
        if self.place.role == SEARCH:
            return matching_ids(self.overview.user, self.place.text, start, PAGE_SIZE + 1)
        return self._first(start, newest_first=True)

    def page_before(self, start: Position) -> Position | None:
        """None for the first page."""
        time = F("received_at") if self.place.role == SEARCH else LISTED_AT
        if self.place.role == SEARCH:
            ids = [pk for pk, _time in _page(self.messages(), time, start, newest_first=False)]
        else:
            ids = self._first(start, newest_first=False)
        if len(ids) <= PAGE_SIZE:
            return None
        first = Message.objects.filter(pk=ids[PAGE_SIZE - 1]).values_list(time, "pk").first()
        return Position(*first) if first else None

    @cached_property
    def _views_and_proper(self) -> tuple[list[int], list[int]]:
        views = [folder.pk for folder in self.folders if folder.role == Role.VIRTUAL and self.place.is_gathering]
        return views, [pk for pk in self.overview.folders if pk not in views]

    @property
    def _selection(self) -> _Selection:
        return _Selection(self.place.role, self.is_grouped, self.place.folder_ids, *self._views_and_proper)

    def _first(self, start: Position | None, *, newest_first: bool) -> list[int]:
        folder_ids, (view_ids, proper_ids) = self.place.folder_ids, self._views_and_proper
        values = (folder_ids, view_ids, proper_ids, *(start or ()))
        statement = _page_of_folders.statement(
            1 + len(values),
            role=self.place.role,
            is_grouped=self.is_grouped,
            has_views=bool(view_ids),
            newest_first=newest_first,
        )
        if self.place.role == SNOOZED or not 1 < len(folder_ids) <= MAX_MERGED_FOLDERS:
            return _ids_from(*statement.sql_with(folder_ids, *values))
        return _merge([statement.sql_with(pk, *values) for pk in folder_ids], "DESC" if newest_first else "ASC")


@prepared
def _page_of_folders(
    asked_ids: Slot,
    folder_ids: Slot,
    view_ids: Slot,
    proper_ids: Slot,
    *start: Slot,
    role: str,
    is_grouped: bool,
    has_views: bool,
    newest_first: bool,
) -> QuerySet[Message, tuple[int, datetime]]:
    """From those of the place's folders that are asked."""
    selection = _Selection(role, is_grouped, folder_ids, view_ids if has_views else (), proper_ids)
    heads = selection.newest_of_each(selection.held().filter(folder__in=asked_ids))
    return _page(heads, LISTED_AT, start, newest_first=newest_first)


def _page(
    heads: QuerySet[Message], time: F | Coalesce, start: Position | tuple[Slot, ...], *, newest_first: bool
) -> QuerySet[Message, tuple[int, datetime]]:
    """Towards older mail it includes `start`, and towards newer mail it does not."""
    timed = heads.annotate(listed_at=time)
    if start and newest_first:
        timed = timed.filter(Q(listed_at__lt=start[0]) | Q(pk__lte=start[1]), listed_at__lte=start[0])
    elif start:
        timed = timed.filter(Q(listed_at__gt=start[0]) | Q(pk__gt=start[1]), listed_at__gte=start[0])
    order = ("-listed_at", "-pk") if newest_first else ("listed_at", "pk")
    return timed.order_by(*order).values_list("pk", "listed_at")[: PAGE_SIZE + 1]


def _merge(queries: Sequence[tuple[str, list[Any]]], direction: str) -> list[int]:
    """Asks each folder, as its index is in order while all of them together would have to be sorted whole."""
    branches = [f"SELECT * FROM ({sql}) AS folder_{number}" for number, (sql, _values) in enumerate(queries)]
    sql = f"{' UNION ALL '.join(branches)} ORDER BY 2 {direction}, 1 {direction} LIMIT {PAGE_SIZE + 1}"
    return _ids_from(sql, [value for _sql, values in queries for value in values])


def _ids_from(sql: str, values: list[Any]) -> list[int]:
    return [pk for pk, _time in fetch_rows(sql, values)]
