"""Acts on the pipeline's decision for a stored message."""

from dataclasses import replace

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.inserting import insert_all, insert_rows
from accounts.prepared import Slot, prepared
from accounts.updating import save_fields
from filtering.case import Case, Decision, History, Stage
from filtering.instructions import carry_out
from filtering.lists.upkeep import learn_sender
from filtering.models import Handling, Screening, ScreeningKey
from filtering.organizations.affected_mail import screening_keys_of
from filtering.pipeline import decide
from filtering.reputation import count_recipient
from filtering.review.catches import record_catch
from filtering.signals import message_filed
from mailboxes.message_actions import folder_for, lock_message, move_message
from mailboxes.models import Message, Role, Verdict
from voting.campaigns import insert_detected

FILTERED_ROLES = (Role.INBOX, Role.GRAY, Role.SPAM)
DECIDED_FIELDS = ("awaits_consent", "gray_until", "was_released", "campaign_id", "learner_verdict", "learner_reason")


def case_to_screen(message: Message, *, awaits_consent: bool) -> Case:
    """With the slow part done, which needs no lock."""
    case = Case.of_stored(message, is_arriving=not awaits_consent)
    return replace(case, known_fingerprints=case.fingerprints)


@transaction.atomic
def screen(message: Message, *, awaits_consent: bool, case: Case | None = None) -> None:
    """Files an Inbox message for the first time, and remembers it for when votes change."""
    lock_message(message)
    if _screening_of(message.pk):
        refile(message)
        return
    case = case or case_to_screen(message, awaits_consent=awaits_consent)
    screening = Screening(message=message, awaits_consent=awaits_consent, may_be_kept=bool(case.authenticated_domain))
    insert_all([screening])
    keys = [*case.fingerprints.keys, *screening_keys_of(case.sender.address)]
    insert_rows(ScreeningKey, ["screening", "key"], [(screening.pk, key) for key in keys])
    count_recipient(case.user, case.sender)
    _file(message, screening, case)


@transaction.atomic
def refile(message: Message, *, with_consent: bool = False) -> bool:
    """Whether it moved. `with_consent` lets mail move that was there before its mailbox."""
    # Deciding under the lock means that of two sweeps, the one that writes last has also read last.
    lock_message(message)
    screening = next(iter(_screening_of(message.pk)), None)
    if screening is None:
        return False
    if with_consent:
        screening.awaits_consent = False
    return _file(message, screening, Case.of_stored(message, history=_history(message, screening)))


def _history(message: Message, screening: Screening) -> History:
    """The learner's verdict stands once mail has settled, or any stranger's vote would let its drift move old mail."""
    history = History(screening.screened_at, is_read_in_inbox=message.seen and message.role is Role.INBOX)
    if screening.awaits_consent or screening.gray_until or not screening.learner_verdict:
        return history
    return replace(history, learner_verdict=Verdict(screening.learner_verdict), learner_reason=screening.learner_reason)


def _file(message: Message, screening: Screening, case: Case) -> bool:
    if message.pinned or message.role not in FILTERED_ROLES:
        return False
    if _handling_of(message.pk):
        return False
    decision = decide(case)
    match = case.match or next(iter(case.matches), None)
    screening.campaign = match.campaign if match else None
    if finding := decision.learner_finding:
        screening.learner_verdict, screening.learner_reason = finding.verdict, finding.reason
    if screening.awaits_consent:
        save_fields(screening, *DECIDED_FIELDS)
        _message.update(message.pk, verdict=decision.verdict)
        return False

    if decision.instruction:
        record_catch(message, decision)
        message_filed.send(Message, message=message, case=case, decision=decision)
        folder_id = message.folder_id
        carry_out(decision.instruction, message, decision.reasons)
        return message.folder_id != folder_id
    if case.is_arriving:
        learn_sender(case, decision)
    decision = _apply_waiting_room(screening, message, decision)
    record_catch(message, decision)
    message_filed.send(Message, message=message, case=case, decision=decision)
    save_fields(screening, *DECIDED_FIELDS)
    Message.objects.filter(pk=message.pk).update(verdict=decision.verdict, reasons=list(decision.reasons))
    if message.role == decision.verdict.role:
        return False
    if case.match and decision.stage is Stage.VOTES and decision.verdict is Verdict.SPAM and not case.group_verdict:
        insert_detected(case.match, case.fingerprints)
    move_message(message, folder_for(message.mailbox, decision.verdict.role), decision.reasons, by_filter=True)
    return True


def _apply_waiting_room(screening: Screening, message: Message, decision: Decision) -> Decision:
    """Mail that evidence alone makes Gray waits there once, for a limited time. Updates `screening`."""
    now = timezone.now()
    if decision.verdict is Verdict.GRAY and not decision.is_final:
        if screening.was_released or (screening.gray_until and screening.gray_until <= now):
            decision = _to_inbox(decision, _("It has waited in Gray, and no more evidence came."))
        elif message.seen and message.role is Role.INBOX:
            decision = _to_inbox(decision, _("You have read it, so it does not wait in Gray."))
        else:
            screening.gray_until = screening.gray_until or now + settings.GRAY_WAIT
            return decision
    screening.gray_until = None
    if decision.verdict is Verdict.INBOX and message.role is not Role.INBOX:
        screening.was_released = True
    return decision


def _to_inbox(decision: Decision, reason: str) -> Decision:
    return replace(decision, verdict=Verdict.INBOX, reasons=(*decision.reasons, reason))


@prepared
def _screening_of(message_id: Slot) -> QuerySet[Screening]:
    return Screening.objects.filter(message=message_id)


@prepared
def _handling_of(message_id: Slot) -> QuerySet[Handling]:
    return Handling.objects.filter(message=message_id)


@prepared
def _message(message_id: Slot) -> QuerySet[Message]:
    return Message.objects.filter(pk=message_id)
