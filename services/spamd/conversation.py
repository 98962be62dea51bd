"""One connection: a request, and its answer."""

import re
import socket
import time

from services import door
from services.listening.database import UnavailableError, with_database_here
from services.marks import REQUIRED_SCORE, Marks, marked, without_mbox_line
from services.offered_mail import OfferedMail
from services.readers import Reader
from services.spamd.protocol import RefusalError, Request, Status, answer, read_request
from services.spamd.telling import tell

SILENCE_SECONDS = 30.0
# Exim speaks 1.2, and cannot read an answer that gives the length of a report.
FIRST_VERSION_WITH_LENGTHS = (1, 3)
# It knows no other, such as one with a line end of each kind.
EMPTY_LINE_TO_SPAMC = re.compile(rb"\r\n\r\n|\n\n")


def converse(client: socket.socket, *, takes_votes: bool) -> None:
    client.settimeout(SILENCE_SECONDS)
    try:
        with client.makefile("rb") as stream:
            request = read_request(stream)
        client.sendall(_answer_to(request, client, takes_votes))
        if request.message:
            return
    except RefusalError as refusal:
        client.sendall(refusal.answer)
    _hear_out(client)


def _answer_to(request: Request, client: socket.socket, takes_votes: bool) -> bytes:
    if request.command == "PING":
        return b"SPAMD/1.5 0 PONG\r\n"
    if request.command == "SKIP":
        return b""
    if request.command == "TELL" and not takes_votes:
        raise RefusalError(Status.EX_UNAVAILABLE, "Votes are not taken. Start aspam spamd with --allow-tell.")
    try:
        return tell(request) if request.command == "TELL" else _judge(request, client)
    except UnavailableError:
        raise _failure() from None


def _failure() -> RefusalError:
    return RefusalError(Status.EX_TEMPFAIL, "Aspam has failed, and its log says why.")


def _give_up_on(client: socket.socket) -> None:
    """Nothing has been sent yet, so this cannot block. Whatever the stuck thread may answer later goes nowhere."""
    client.sendall(_failure().answer)
    client.shutdown(socket.SHUT_WR)


def _judge(request: Request, client: socket.socket) -> bytes:
    mail = OfferedMail.from_own_server(without_mbox_line(request.message))
    recipient = request.headers.get("user", "")
    decision = with_database_here(
        lambda: door.decide_on(mail, Reader.addressed_as([recipient])), when_late=lambda: _give_up_on(client)
    )
    marks = Marks.of(decision)
    headers = {"Spam": f"{marks.is_spam} ; {marks.score:.1f} / {REQUIRED_SCORE:.1f}"}
    if request.command == "CHECK":
        return answer(headers)
    body = _body(request, marks)
    if request.version >= FIRST_VERSION_WITH_LENGTHS or request.command in ("PROCESS", "HEADERS"):
        return answer({"Content-length": len(body), **headers}, body)
    return answer(headers, body)


def _body(request: Request, marks: Marks) -> bytes:
    match request.command:
        case "SYMBOLS":
            return ",".join(marks.symbols).encode()
        case "PROCESS":
            return b"".join(marked(request.message, marks))
        case "HEADERS":
            return _head_alone(request.message, marks)
        case "REPORT_IFSPAM" if not marks.is_spam:
            return b""
    lines = [f"Aspam's verdict: {marks.verdict.value}", *marks.reasons, ""]
    return "\n".join(lines).encode()


def _head_alone(message: bytes, marks: Marks) -> bytes:
    """spamc adds the body from its own copy. It would lose what precedes a later empty line, or follows a NUL."""
    head, body = marked(message, marks)
    empty_line = EMPTY_LINE_TO_SPAMC.search(message)
    if b"\0" in body or (empty_line and empty_line.end() != len(message) - len(body)):
        raise RefusalError(Status.EX_DATAERR, "This message could not be put together again. Use PROCESS.")
    return head


def _hear_out(client: socket.socket) -> None:
    """Closing on unread input resets the connection, and the client would lose the answer."""
    client.shutdown(socket.SHUT_WR)
    deadline = time.monotonic() + SILENCE_SECONDS
    while client.recv(2**16) and time.monotonic() < deadline:
        pass
