"""What IMAP, POP3 and SMTP share on the way in: finding the encryption, and saying which step failed."""

import re
import socket
import ssl
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TypeVar

from django.utils.translation import gettext as _

from mailboxes.errors import CrowdedError, Fault, ServerError
from mailboxes.network import Login, Mechanism, Security, open_socket, time_limit, tls_context

Client = TypeVar("Client")
# Reads the greeting and, for STARTTLS, starts it. For TLS the socket is encrypted already.
Greeter = Callable[[Login, Security, socket.socket], Client]

SIGN_IN_SECONDS = 30
MAX_SERVER_WORDS = 200
SECURITY_OF_PORT = {
    **dict.fromkeys((993, 995, 465), Security.TLS),
    **dict.fromkeys((143, 110, 587, 25), Security.STARTTLS),
}
# Servers have no code for it in common, and Gmail's is the same as for a wrong password.
TOO_MANY_CONNECTIONS = re.compile(
    r"(too many|max(imum)?)( \w+){0,3} (connections|sessions)|(connection|session)s? limit", re.IGNORECASE
)


class _WrongProtocolError(ServerError):
    pass


def open_encrypted(login: Login, greet: Greeter[Client]) -> tuple[Client, Security]:
    security = login.security or SECURITY_OF_PORT.get(login.port)
    if security:
        return _open(login, security, greet), security
    with suppress(_WrongProtocolError):
        return _open(login, Security.TLS, greet), Security.TLS
    return _open(login, Security.STARTTLS, greet), Security.STARTTLS


def _open(login: Login, security: Security, greet: Greeter[Client]) -> Client:
    with ExitStack() as on_failure:
        connection = on_failure.enter_context(open_socket(login.host, login.port))
        try:
            with time_limit(connection, SIGN_IN_SECONDS):
                if security is Security.TLS:
                    connection = tls_context().wrap_socket(connection, server_hostname=login.host)
                    on_failure.enter_context(connection)
                client = greet(login, security, connection)
        except ssl.SSLCertVerificationError as cause:
            text = _("The certificate of %(host)s cannot be trusted (%(why)s), so the password was not sent.")
            why = cause.verify_message.rstrip(".")
            raise ServerError(Fault.CERTIFICATE, text % {"host": login.host, "why": why}) from None
        except TimeoutError:
            text = _("The host %(host)s does not answer on port %(port)d.")
            raise ServerError(Fault.HOST, text % {"host": login.host, "port": login.port}) from None
        except (OSError, ValueError):
            raise wrong_protocol(login) from None
        on_failure.pop_all()
    return client


def server_words(error: Exception, hiding: str = "") -> str:
    """A server's complaint, fit to show and store."""
    said = error.args[0] if error.args else ""
    text = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
    if hiding:
        quoted = hiding.replace("\\", "\\\\").replace('"', '\\"')
        for form in (repr(quoted.encode())[2:-1], quoted, hiding):
            text = text.replace(form, "***")
    return "".join(filter(str.isprintable, text))[:MAX_SERVER_WORDS]


def wrong_protocol(login: Login) -> ServerError:
    text = _("The host %(host)s does not speak encrypted %(protocol)s on port %(port)d.")
    names = {"host": login.host, "port": login.port, "protocol": login.protocol.label}
    return _WrongProtocolError(Fault.HOST, text % names)


def no_encryption(login: Login) -> ServerError:
    text = _("The host %(host)s offers no encryption on port %(port)d, so the password was not sent.")
    return ServerError(Fault.HOST, text % {"host": login.host, "port": login.port})


def cut_off(login: Login) -> ServerError:
    return ServerError(Fault.HOST, _("The host %s stopped answering while we signed in.") % login.host)


def crowding(said: str) -> CrowdedError | None:
    if not TOO_MANY_CONNECTIONS.search(said):
        return None
    return CrowdedError(Fault.SERVER, _("The server takes no more connections just now. It said: %s") % said)


def refusal(login: Login, said: str, *, is_temporary: bool = False) -> ServerError:
    """`said` is the server's reply, with the password hidden."""
    if crowded := crowding(said):
        return crowded
    if is_temporary:
        return ServerError(Fault.SERVER, _("The server cannot sign you in just now: %s") % said)
    if login.mechanism is Mechanism.XOAUTH2:
        text = _("The server did not accept Aspam's access to this mailbox. It said: %s")
    else:
        text = _("The server did not accept the login or password. It said: %s")
    return ServerError(Fault.PASSWORD, text % said)
