"""The IMAP commands that we use, and the only place that reaches into IMAPClient for what it leaves out."""

import imaplib
import math
import re
import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _
from imapclient import IMAPClient

from accounts.batches import batches
from mailboxes.errors import Fault, RefusedError, ServerError
from mailboxes.handshake import server_words
from mailboxes.imap import lenient
from mailboxes.imap.fetched import items_by_uid
from mailboxes.imap.replies import Changes, Flags, ListedFolder, OpenFolder, Section, Summary
from mailboxes.imap.structure import read_structure
from mailboxes.imap.uid_sets import format_uids, parse_ranges, parse_uids
from mailboxes.network import Security
from mailformat.limits import MAX_HEADER_BYTES, MAX_MESSAGE_BYTES

DELETED = "\\Deleted"
APPENDUID = re.compile(rb"\[APPENDUID \d+ (\d+)\]", re.IGNORECASE)
SEARCHABLE_ID = re.compile(r"<[!#-\[\]-~]{1,900}>")
FOLDER_NEWS = re.compile(rb"\* (\d+ (EXISTS|EXPUNGE|FETCH)|VANISHED)", re.IGNORECASE)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except imaplib.IMAP4.readonly:
        raise RefusedError(_("The folder is read-only.")) from None
    except TimeoutError:
        raise ServerError(Fault.HOST, _("The server stopped answering.")) from None
    except (OSError, imaplib.IMAP4.abort):
        raise ServerError(Fault.HOST, _("The connection to the server was lost.")) from None
    except imaplib.IMAP4.error as error:
        raise RefusedError(_("The server said: %s") % server_words(error)) from None


class Session:
    """Each method raises ServerError, or RefusedError when only that command failed."""

    def __init__(self, client: IMAPClient, security: Security) -> None:
        self._client = client
        self._has_qresync = self._may_delete = False
        self.security = security
        # Whether it may stay open while nobody uses it.
        self.may_be_kept = False
        _refuse_huge_literals(client._imap)

    @_plain_errors()
    def introduce(self) -> None:
        # Some servers, such as 163.com, open no folder for a client that has not said who it is.
        with suppress(RefusedError), _plain_errors():
            if self.can("ID"):
                self._client.id_({"name": "Aspam"})
        with suppress(RefusedError), _plain_errors():
            if self.can("QRESYNC") and self.can("ENABLE"):
                self._has_qresync = b"QRESYNC" in self._client.enable("QRESYNC")

    @_plain_errors()
    def ping(self) -> None:
        self._client._command_and_check("noop")

    @_plain_errors()
    def can(self, capability: str) -> bool:
        return bool(self._client.has_capability(capability))

    @property
    def tracks_changes(self) -> bool:
        # With a limit per command, a list of changes might be cut short.
        is_limited = any(name.startswith(b"MESSAGELIMIT") for name in self._client.capabilities())
        return not is_limited and (self._has_qresync or self.can("CONDSTORE"))

    # Folders

    @_plain_errors()
    def folder_prefix(self) -> str | None:
        """None when the server does not say."""
        personal = self._client.namespace().personal if self.can("NAMESPACE") else None
        return personal[0][0] if personal else None

    @_plain_errors()
    def list_folders(self) -> list[ListedFolder]:
        listed = lenient.listed_folders(self._client._command_and_check("list", '""', '"*"'))
        return [folder for folder in listed if not folder.attributes & {"\\noselect", "\\nonexistent"}]

    @_plain_errors()
    def create_folder(self, name: str) -> None:
        self._client.create_folder(name)
        # Many clients show subscribed folders only.
        with suppress(RefusedError), _plain_errors():
            self._client.subscribe_folder(name)

    def ensure_folder(self, name: str) -> None:
        """Another connection, or a try whose answer we never got, may have made it."""
        try:
            self.create_folder(name)
        except RefusedError:
            if not any(folder.name == name for folder in self.list_folders()):
                raise

    @_plain_errors()
    def rename_folder(self, name: str, new_name: str) -> None:
        self._client.rename_folder(name, new_name)

    def move_subscriptions(self, new_names: Mapping[str, str]) -> None:
        """Most servers leave them on the old names."""
        for name, new_name in new_names.items():
            with suppress(RefusedError), _plain_errors():
                self._client.subscribe_folder(new_name)
                self._client.unsubscribe_folder(name)

    @_plain_errors()
    def delete_folder(self, name: str) -> None:
        # Servers refuse, or hang up, when the open folder is deleted. Closing it would expunge.
        self.open("INBOX")
        self._client.delete_folder(name)
        with suppress(RefusedError), _plain_errors():
            self._client.unsubscribe_folder(name)

    def status(self, name: str) -> str:
        """Differs from an earlier one when messages came or went, and, if changes are tracked, for any change."""
        items = ["UIDVALIDITY", "UIDNEXT", "MESSAGES", "HIGHESTMODSEQ" if self.tracks_changes else "UNSEEN"]
        status = self._status(name, items)
        return " ".join(str(status.get(item)) for item in items)

    def uid_validity(self, name: str) -> int | None:
        return self._status(name, ["UIDVALIDITY"]).get("UIDVALIDITY")

    @_plain_errors()
    def open(self, name: str, *, writable: bool = False) -> OpenFolder:
        reply = self._client.select_folder(name, readonly=not writable)
        self._may_delete = DELETED.lower() in _flags(reply.get(b"PERMANENTFLAGS", [DELETED.encode()]))
        return OpenFolder(
            uid_validity=reply.get(b"UIDVALIDITY", 0),
            uid_next=reply.get(b"UIDNEXT"),
            message_count=reply.get(b"EXISTS", 0),
            modseq=reply.get(b"HIGHESTMODSEQ") if self.tracks_changes else None,
            takes_keywords=b"\\*" in reply.get(b"PERMANENTFLAGS", ()),
        )

    # Reading the open folder

    @_plain_errors()
    def uids(self) -> set[int]:
        """A server with a limit on messages per command (RFC 9738) says how far down it got."""
        self._take_untagged("MESSAGELIMIT")
        found, below = set(self._client.search("UNDELETED")), math.inf
        while (limit := "".join(self._take_untagged("MESSAGELIMIT")[-1:]).split()[1:]) and 1 < int(limit[0]) < below:
            below = int(limit[0])
            found.update(self._client.search(f"UID 1:{below - 1} UNDELETED"))
        return found

    @_plain_errors()
    def count_marked(self) -> int:
        """The messages that are marked as deleted."""
        return len(self._client.search("DELETED"))

    @_plain_errors()
    def uids_with_message_id(self, message_id: str) -> set[int]:
        # Exchange rejects a SEARCH in UTF-8, and any other text would need a literal.
        if not SEARCHABLE_ID.fullmatch(message_id):
            raise RefusedError(_("The server cannot be asked for this message."))
        return set(self._client.search(f'UNDELETED HEADER Message-ID "{message_id}"'))

    def flags(self, uids: Sequence[int]) -> dict[int, Flags]:
        found: dict[int, Flags] = {}
        for batch in batches(uids):
            found |= _flags_by_uid(self._fetch(format_uids(batch), "(UID FLAGS)"))
        return found

    def changes_since(self, modseq: int) -> Changes:
        self._take_untagged("VANISHED")
        modifiers = f"(CHANGEDSINCE {modseq}{' VANISHED' if self._has_qresync else ''})"
        flags = _flags_by_uid(self._fetch("1:*", "(UID FLAGS)", modifiers))
        vanished = [span for line in self._take_untagged("VANISHED") for span in parse_ranges(line.split()[-1])]
        return Changes(flags, vanished if self._has_qresync else None)

    def summaries(self, uids: Sequence[int]) -> list[Summary]:
        items = f"(UID FLAGS INTERNALDATE RFC822.SIZE BODY.PEEK[HEADER]<0.{MAX_HEADER_BYTES}>)"
        replies = self._fetch(format_uids(uids), items)
        return [
            Summary(
                uid=uid,
                flags=_flags(reply.get(b"FLAGS") or ()),
                received_at=reply.get(b"INTERNALDATE"),
                size=reply.get(b"RFC822.SIZE") or 0,
                header=reply[b"BODY[HEADER]"],
            )
            for uid in uids
            if isinstance((reply := replies.get(uid, {})).get(b"BODY[HEADER]"), bytes)
        ]

    def bodies(self, uids: Sequence[int], length: int = MAX_MESSAGE_BYTES + 1, start: int = 0) -> dict[int, bytes]:
        """Up to `length` bytes of each message, which stays unread."""
        replies = self._fetch(format_uids(uids), f"(UID BODY.PEEK[]<{start}.{length}>)")
        return {uid: body for uid in uids if isinstance(body := replies.get(uid, {}).get(b"BODY[]"), bytes)}

    def structure(self, uid: int) -> Section | None:
        try:
            return read_structure(self._fetch(str(uid), "(UID BODYSTRUCTURE)").get(uid, {}).get(b"BODYSTRUCTURE"))
        except (IndexError, RecursionError, TypeError, ValueError):
            # IMAPClient could not make sense of it.
            return None

    def sections(self, uid: int, lengths: Mapping[str, int]) -> dict[str, bytes]:
        """Up to so many bytes of each section, such as "2.1" or "2.MIME"."""
        items = " ".join(f"BODY.PEEK[{name}]<0.{length}>" for name, length in lengths.items())
        reply = self._fetch(str(uid), f"(UID {items})").get(uid, {})
        return {name: data for name in lengths if isinstance(data := reply.get(f"BODY[{name}]".encode()), bytes)}

    # Changing the open folder

    @_plain_errors()
    def set_flags(self, uids: Sequence[int], *flags: str) -> None:
        self._client.add_flags(format_uids(uids), flags, silent=True)

    @_plain_errors()
    def clear_flags(self, uids: Sequence[int], *flags: str) -> None:
        self._client.remove_flags(format_uids(uids), flags, silent=True)

    @_plain_errors()
    def move(self, uids: Sequence[int], target: str) -> tuple[int | None, dict[int, int]]:
        """Gives the target's UIDVALIDITY and the new UIDs, as far as the server tells them."""
        self._take_untagged("COPYUID")
        if self.can("MOVE"):
            self._client.move(format_uids(uids), target)
        else:
            self.require_erasing()
            self._client.copy(format_uids(uids), target)
            self.erase(uids)
        return self._take_copied_uids()

    def _take_copied_uids(self) -> tuple[int | None, dict[int, int]]:
        validity = None
        new_uids: dict[int, int] = {}
        for code in self._take_untagged("COPYUID"):
            with suppress(ValueError):
                number, old, new = code.split()
                new_uids |= dict(zip(parse_uids(old), parse_uids(new), strict=True))
                validity = int(number)
        return validity, new_uids

    def require_erasing(self) -> None:
        """A server answers OK to a mark that it will not keep, so a move by copying must ask first."""
        if not self._may_delete:
            raise RefusedError(_("The server lets no message leave this folder."))

    @_plain_errors()
    def erase(self, uids: Sequence[int]) -> None:
        """A plain EXPUNGE would destroy other mail marked as deleted, so without UIDPLUS we leave the mark."""
        self.require_erasing()
        self.set_flags(uids, DELETED)
        if self.can("UIDPLUS"):
            self._client.uid_expunge(format_uids(uids))

    @_plain_errors()
    def append(self, name: str, raw: bytes, flags: Sequence[str], received_at: datetime | None) -> int | None:
        """Gives the new UID, if the server tells it."""
        told = APPENDUID.search(self._client.append(name, raw, flags, received_at) or b"")
        return int(told[1]) if told and self.can("UIDPLUS") else None

    @_plain_errors()
    def copy(self, uid: int, target: str) -> int | None:
        """Gives the copy's UID, if the server tells it."""
        self._take_untagged("COPYUID")
        self._client.copy(str(uid), target)
        new_uid = self._take_copied_uids()[1].get(uid)
        return new_uid if self.can("UIDPLUS") else None

    # Waiting on the open folder

    @_plain_errors()
    def start_idling(self, patience_seconds: float) -> None:
        """After this the session is good only for `next_idle_line` and `hang_up`."""
        imap = self._client._imap
        tag = imap._command("IDLE")
        while imap._get_response() is not None:
            if imap.tagged_commands[tag]:
                raise imaplib.IMAP4.error("IDLE is not available")
        self._client.socket().settimeout(patience_seconds)

    @_plain_errors()
    def next_idle_line(self) -> bool:
        """Whether it told of a change. Blocks, as `idle_check` misses a closed connection and split lines."""
        return bool(FOLDER_NEWS.match(self._client._imap._get_line()))

    def hang_up(self) -> None:
        """Safe to call from another thread, whose read then fails."""
        with suppress(OSError):
            socket.socket.shutdown(self._client.socket(), socket.SHUT_RDWR)

    @_plain_errors()
    def _status(self, name: str, items: Sequence[str]) -> dict[str, int]:
        reply = self._client._command_and_check("status", lenient.wire_name(name), f"({' '.join(items)})")
        return lenient.status_items(reply)

    @_plain_errors()
    def _fetch(self, uid_set: str, *arguments: str) -> dict[int, dict[bytes, Any]]:
        """IMAPClient's own takes no ranges."""
        imap = self._client._imap
        imap.untagged_responses.pop("FETCH", None)
        status, data = imap.uid("FETCH", uid_set, *arguments)
        if status != "OK":
            raise imaplib.IMAP4.error(data[-1])
        return items_by_uid(data)

    def _take_untagged(self, name: str) -> list[str]:
        return [line.decode() for line in self._client._imap.untagged_responses.pop(name, []) if line]


def _refuse_huge_literals(imap: Any) -> None:
    """imaplib reads as much as a server announces, whatever we asked for."""
    read = imap.read

    def read_within_limit(size: int) -> Any:
        if size > MAX_MESSAGE_BYTES + 1:
            raise ServerError(Fault.SERVER, _("The server sent far more than it was asked for."))
        return read(size)

    imap.read = read_within_limit


def _flags(names: Sequence[bytes | int]) -> Flags:
    # IMAPClient turns a keyword of digits into a number.
    return frozenset(name.decode(errors="replace").lower() for name in names if isinstance(name, bytes))


def _flags_by_uid(replies: dict[int, dict[bytes, Any]]) -> dict[int, Flags]:
    return {uid: _flags(reply[b"FLAGS"] or ()) for uid, reply in replies.items() if b"FLAGS" in reply}
