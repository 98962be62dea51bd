"""Opens a verified, encrypted, signed-in IMAP connection, or says which of those failed."""

import imaplib
import math
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic

from imapclient import IMAPClient

from mailboxes import handshake, sasl
from mailboxes.handshake import SIGN_IN_SECONDS, server_words
from mailboxes.imap.lenient import wire_name
from mailboxes.imap.seats import Purpose, seat_for
from mailboxes.imap.session import Session
from mailboxes.network import CONNECT_SECONDS, Login, Security, tls_context
from mailboxes.sync.lease import stop_if_lease_is_lost

READ_SECONDS = 60
# For a whole command, however often the server says that it is still working on it.
COMMAND_SECONDS = 10 * 60
# RFC 5530's ways to refuse a sign-in without blaming the password.
NOT_THE_PASSWORD = ("[UNAVAILABLE]", "[LIMIT]", "[INUSE]", "[SERVERBUG]")

# A folder's UIDs come on one line, and imaplib gives up on it at about 140,000 of them.
imaplib._MAXLINE = 50_000_000  # type: ignore[attr-defined]


class _Transport(imaplib.IMAP4):
    def __init__(self, host: str, connection: socket.socket) -> None:
        self._connection = connection
        self._deadline = math.inf
        super().__init__(host)

    def _new_tag(self) -> bytes:
        stop_if_lease_is_lost()
        self._deadline = monotonic() + (SIGN_IN_SECONDS if self.state in ("LOGOUT", "NONAUTH") else COMMAND_SECONDS)
        return super()._new_tag()  # type: ignore[misc,no-any-return]

    def _get_response(self) -> bytes | None:
        if monotonic() > self._deadline:
            raise TimeoutError
        return super()._get_response()  # type: ignore[misc,no-any-return]

    def sign_in_with(self, exchange: sasl.Exchange) -> None:
        """imaplib's own way fails on a prompt that is not base64, such as "+ go ahead"."""
        self.literal = exchange.answer  # type: ignore[assignment]
        status, said = self._simple_command("AUTHENTICATE", exchange.name)
        if status != "OK":
            raise self.error(said[-1])
        self.state = "AUTH"

    def _create_socket(self, timeout: float | None) -> socket.socket:
        return self._connection


class _Client(IMAPClient):  # type: ignore[misc]
    """IMAPClient on a socket that has passed the guard."""

    def __init__(self, host: str, connection: socket.socket) -> None:
        self._connection = connection
        super().__init__(host, ssl=False, timeout=CONNECT_SECONDS)
        self.normalise_times = False
        # At any higher level imaplib formats each line for the log, the password included.
        self._imap.debug = 0

    def _create_IMAP4(self) -> imaplib.IMAP4:
        return _Transport(self.host, self._connection)

    def _normalise_folder(self, name: str) -> bytes:
        return wire_name(name)


@contextmanager
def connect(login: Login, purpose: Purpose = Purpose.ON_DEMAND) -> Iterator[Session]:
    with seat_for(login, purpose) as may_be_kept, _signed_in(login) as session:
        session.may_be_kept = may_be_kept
        yield session


@contextmanager
def _signed_in(login: Login) -> Iterator[Session]:
    client, security = handshake.open_encrypted(login, _open)
    try:
        client.socket().settimeout(SIGN_IN_SECONDS)
        _sign_in(client, login)
        client.socket().settimeout(READ_SECONDS)
        session = Session(client, security)
        session.introduce()
        yield session
        with suppress(OSError, imaplib.IMAP4.error):
            client.logout()
    finally:
        with suppress(OSError):
            client.shutdown()


def _open(login: Login, security: Security, connection: socket.socket) -> IMAPClient:
    try:
        client = _Client(login.host, connection)
        if security is Security.STARTTLS:
            if not client.has_capability("STARTTLS"):
                raise handshake.no_encryption(login)
            client.starttls(tls_context())
    except imaplib.IMAP4.error as error:
        raise handshake.crowding(server_words(error)) or handshake.wrong_protocol(login) from None
    return client


def _sign_in(client: IMAPClient, login: Login) -> None:
    try:
        capabilities = [name.decode("latin-1") for name in client.capabilities()]
        offered = [name.removeprefix("AUTH=") for name in capabilities if name.startswith("AUTH=")]
        # LOGIN takes ASCII only, but every server knows it.
        may_use_login = (login.username + login.password).isascii() and "LOGINDISABLED" not in capabilities
        if exchange := sasl.choose(login, offered, has_password_command=may_use_login):
            client._imap.sign_in_with(exchange)
        else:
            # imaplib quotes the password but not the name.
            client._imap.login(client._imap._quote(login.username), login.password)
    except (OSError, imaplib.IMAP4.abort) as error:
        # Some say why in a BYE before they hang up.
        farewell = b" ".join(client._imap.untagged_responses.get("BYE", [])) or str(error)
        said = server_words(Exception(farewell), hiding=login.password)
        raise handshake.crowding(said) or handshake.cut_off(login) from None
    except imaplib.IMAP4.error as error:
        said = server_words(error, hiding=login.password)
        is_temporary = any(code in said.upper() for code in NOT_THE_PASSWORD)
        raise handshake.refusal(login, said, is_temporary=is_temporary) from None
