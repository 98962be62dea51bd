"""Which kinds of filter settings a user has. Most have few, and one query then saves a decision several."""

from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from accounts.models import User
from accounts.prepared import Slot, prepared
from filtering.learner.models import Preferences
from filtering.lists.models import Entry
from filtering.rules.models import Rule


class OwnSettings(NamedTuple):
    has_list_entries: bool = False
    has_rules: bool = False
    has_learner_preferences: bool = False


def own_settings_of(user: User) -> OwnSettings:
    known = vars(user)
    if "has_rules" in known:
        return OwnSettings(*[known[kind] for kind in OwnSettings._fields])
    found = _kinds_of(user.pk)
    return OwnSettings(*found[0]) if found else OwnSettings()


def with_own_settings(users: QuerySet[User]) -> QuerySet[User]:
    """Saves even that one, for a user who is loaded for a single decision."""
    annotated: QuerySet[User] = users.annotate(
        has_list_entries=Exists(Entry.objects.filter(user=OuterRef("pk"))),
        has_rules=Exists(Rule.objects.filter(user=OuterRef("pk"))),
        has_learner_preferences=Exists(Preferences.objects.filter(user=OuterRef("pk"))),
    )
    return annotated


@prepared
def _kinds_of(user_id: Slot) -> QuerySet[User, tuple[bool, bool, bool]]:
    return with_own_settings(User.objects.filter(pk=user_id)).values_list(*OwnSettings._fields)
