"""Fills in the documents that wait. It runs beside the sync, which only pays for the trigger."""

import logging
import math
from collections.abc import Iterator
from random import shuffle
from time import monotonic

from django.db import transaction
from django.db.models import QuerySet

from accounts.batches import BATCH_SIZE, batches
from accounts.models import User
from accounts.prepared import Slot, prepared
from accounts.updating import update_rows
from mailboxes.models import Content
from mailboxes.search.documents import words_by_field
from mailboxes.search.models import Document
from mailboxes.search.query import Field
from mailboxes.search.runs import runs_in
from mailboxes.sync.shares import bulk_work, bulk_work_if

logger = logging.getLogger(__name__)

# Of the words that are held in memory and written in one transaction.
BATCH_CHARACTERS = 2_000_000
CONTENTS_READ_AT_ONCE = 20
WRITTEN_FIELDS = ("changes", "runs", *Field)


def waiting(user: User | None = None) -> QuerySet[Document]:
    documents = Document.objects.filter(changes__gt=0)
    return documents.filter(owner=user.pk) if user else documents


def index_waiting(seconds: float, user: User | None = None) -> None:
    """Users take turns, so that one's first sync does not hold up the others' new mail."""
    deadline = monotonic() + seconds
    while owners := list(waiting(user).values_list("owner", flat=True).distinct()):
        shuffle(owners)
        for owner in owners:
            # Two threads would take the same batch. A search does not wait.
            with bulk_work_if(user is None):
                _index_batch(owner, deadline)
            if monotonic() >= deadline:
                return


def index_backlog(user_id: int) -> Iterator[int]:
    """For after a first sync, if more than a batch waits. Yields after each, and the caller may stop there."""
    has_backlog = len(_newest_waiting(user_id, limit=BATCH_SIZE + 1)) > BATCH_SIZE
    while has_backlog:
        with bulk_work:
            has_backlog = _index_batch(user_id, math.inf)
        # No message was fetched.
        yield 0


def _index_batch(owner: int, deadline: float) -> bool:
    """Whether it wrote any."""
    changes = dict(_newest_waiting(owner, limit=BATCH_SIZE))
    documents: dict[int, list[str | float]] = {}
    characters = 0
    for content in (each for ids in batches(list(changes), CONTENTS_READ_AT_ONCE) for each in _contents(ids)):
        words = _words(content)
        documents[content.pk] = [content.pk, 0, runs_in(words.values()), *(words.get(field, "") for field in Field)]
        characters += sum(map(len, words.values()))
        if characters > BATCH_CHARACTERS or monotonic() >= deadline:
            break
    with transaction.atomic():
        # Meanwhile some were deleted, written again, or done by another worker.
        unchanged = [pk for pk, count in _locked_waiting(list(documents)) if count == changes[pk]]
        # Upwards, as FTS5 writes a segment of its own each time that the ids go down.
        update_rows(Document, WRITTEN_FIELDS, [documents[pk] for pk in sorted(unchanged)])
    return bool(unchanged)


@prepared
def _newest_waiting(owner: Slot, *, limit: int) -> QuerySet[Document, tuple[int, int]]:
    return waiting().filter(owner=owner).order_by("-pk").values_list("pk", "changes")[:limit]


@prepared
def _locked_waiting(content_ids: Slot) -> QuerySet[Document, tuple[int, int]]:
    return waiting().select_for_update(skip_locked=True).filter(pk__in=content_ids).values_list("pk", "changes")


@prepared
def _contents(content_ids: Slot) -> QuerySet[Content]:
    return Content.objects.filter(pk__in=content_ids).order_by("-pk")


def _words(content: Content) -> dict[str, str]:
    try:
        return {field.value: words for field, words in words_by_field(content.as_parsed()).items()}
    except Exception as error:
        # One message must never keep the rest out of the index.
        logger.error("Content %d could not be indexed: %s", content.pk, type(error).__name__)
        return {field.value: "" for field in Field}
