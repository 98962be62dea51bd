"""Most polls find nothing. They end after a look at the folders, without a sync's steps."""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.prepared import Slot, prepared
from mailboxes.errors import RefusedError
from mailboxes.imap.session import Session
from mailboxes.models import Event, Folder, Mailbox, Operation, Upload
from mailboxes.sync.begun import transfers_from
from mailboxes.sync.compare import is_judged_by_status
from mailboxes.sync.folders import is_described_by

# Some work comes with time alone, such as erasing mail that has left and learning from mail that is kept.
FULL_SYNC_INTERVAL = timedelta(minutes=15)


def unchanged_folders(session: Session, mailbox: Mailbox) -> list[Folder]:
    """All of them or none, as they are compared in a certain order once any has changed.

    Ask before the LIST, after which Dovecot takes fifteen times as long over the STATUS of a large maildir.
    """
    folders = _listed_folders(mailbox.pk)
    if any(folder.problem or not is_judged_by_status(folder) for folder in folders):
        return []
    try:
        return folders if all(session.status(folder.name) == folder.status for folder in folders) else []
    except RefusedError:
        return []


def is_quiet(session: Session, mailbox: Mailbox, folders: Sequence[Folder]) -> bool:
    """Whether nothing waits here and the server has just these folders. The last sync must have come to its end."""
    if mailbox.switched_at or not mailbox.tended_at or mailbox.tended_at < timezone.now() - FULL_SYNC_INTERVAL:
        return False
    if _with_waiting_work(mailbox.pk):
        return False
    listed = {each.name: each for each in session.list_folders()}
    has_same_names = listed.keys() == {folder.name for folder in folders}
    return has_same_names and all(is_described_by(folder, listed[folder.name]) for folder in folders)


@prepared
def _listed_folders(mailbox_id: Slot) -> QuerySet[Folder]:
    return Folder.objects.filter(mailbox=mailbox_id, state=Folder.State.LISTED).order_by("rank")


@prepared
def _with_waiting_work(mailbox_id: Slot) -> QuerySet[Mailbox, int]:
    own = Q(mailbox=OuterRef("pk"))
    is_wished = ~Q(new_name="") | Q(to_delete=True) | Q(state=Folder.State.TO_CREATE, made_by_user=True)
    has_work = (
        Exists(Folder.objects.filter(own, is_wished | ~Q(wanted="") | ~Q(problem="")))
        | Exists(Operation.objects.filter(own))
        | Exists(Event.objects.filter(own))
        | Exists(Upload.objects.filter(own, Q(done_at=None) | Q(is_discarded=True)))
        # A move to another mailbox that was cut short may have a copy to take back.
        | Exists(transfers_from(mailbox_id))
    )
    return Mailbox.objects.filter(has_work, pk=mailbox_id).values_list("pk", flat=True)
