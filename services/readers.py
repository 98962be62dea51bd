"""For whom a door classifies or votes."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

from django.db.models import QuerySet

from accounts.models import Membership, User, canonical_email
from accounts.prepared import Slot, prepared
from accounts.staff import Workplace, active_staff, joined_membership, workplace_of
from filtering.own_settings import with_own_settings


@dataclass(frozen=True)
class Reader:
    # None for a recipient without an account, who has no lists, rules or votes.
    user: User | None = None
    # As in Case.
    workplace: Workplace | None = None
    idle_workplace: Workplace | None = None
    # Their organization is asking, and what is theirs alone must not show in the answer.
    is_represented: bool = False

    @classmethod
    def at_work(cls, user: User) -> Self:
        """Their mail is their organization's, if they have one. For private mail, use `Reader(user)`."""
        membership = joined_membership(user)
        if membership is None:
            return cls(user)
        if workplace := workplace_of(membership.pk):
            return cls(user, workplace)
        return cls(user, idle_workplace=Workplace(membership.organization_id, membership.department_id))

    @classmethod
    def addressed_as(cls, recipients: Collection[str]) -> Self:
        """For the operator's mail server. Several recipients get one answer, so nothing personal may go into it."""
        addresses = {canonical_email(recipient) for recipient in recipients}
        if not addresses or not all("@" in address and address.isprintable() for address in addresses):
            return cls()
        if len(addresses) > 1:
            return cls(workplace=_shared_workplace(addresses))
        users = _vouched_users(addresses.pop())
        return cls.at_work(users[0]) if users else cls()

    @classmethod
    def represented(cls, member: Membership) -> Self:
        """Takes one of `active_staff()`."""
        return cls(member.user, Workplace(member.organization_id, member.department_id), is_represented=True)


@prepared
def _vouched_users(email: Slot) -> QuerySet[User]:
    """Anybody can sign up under an address that is not theirs, and would then filter its mail."""
    return with_own_settings(User.objects.filter(email=email, is_active=True, is_vouched_for=True).only("organization"))


def _shared_workplace(addresses: set[str]) -> Workplace | None:
    staff = active_staff().filter(user__email__in=addresses, user__is_vouched_for=True)
    places = list(staff.values_list("organization", "department"))
    if len(places) < len(addresses) or len({organization for organization, _ in places}) > 1:
        return None
    organization, department = places[0]
    return Workplace(organization, department if len(set(places)) == 1 else None)
