"""Conditions on where a message is held, which lists and searches share."""

from collections.abc import Iterable, Sequence

from django.db.models import Exists, F, OuterRef, Q
from django.db.models.lookups import In

from accounts.prepared import Slot
from mailboxes.models import Message


def held_in(folder_ids: Iterable[int] | Slot) -> Q:
    """For beside a selective lookup. The sum keeps the database from starting at the folders, which hold far more."""
    return Q(In(F("folder") + 0, folder_ids if isinstance(folder_ids, Slot) else list(folder_ids)))


def shown_once(view_ids: Sequence[int] | Slot, proper_ids: Sequence[int] | Slot) -> Q:
    """Gmail's All Mail and Starred are views, which show mail that another folder holds too."""
    if not view_ids:
        return Q()
    copies = Message.objects.filter(content=OuterRef("content"))
    better = copies.filter(held_in(proper_ids) | (held_in(view_ids) & Q(pk__lt=OuterRef("pk"))))
    return ~Q(folder__in=view_ids) | Q(~Exists(better))
