"""Makes a worker stop at each step that changes something or talks to a mail server, and ask what is to happen."""

import re
import socket
import ssl
import sys
import threading
from dataclasses import dataclass
from enum import StrEnum

from django.db import connections

WRITE = re.compile(r'\s*(INSERT|UPDATE|DELETE)\b[A-Z ]*"?(\w*)')
COMMAND = re.compile(rb"(?:[A-P]{4}\d+ )?((?:UID )?[A-Z]{4,}\b|\.\r\n$)")


class Moment(StrEnum):
    WRITE = "before a write"
    COMMIT = "before a commit"
    COMMAND = "before the server acts"
    ANSWER = "after the server has acted"


@dataclass(frozen=True)
class Step:
    moment: Moment
    what: str
    # Those with a function on the stack.
    modules: frozenset[str]

    def is_within(self, prefixes):
        return any(module.startswith(prefixes) for module in self.modules)


def stop_at_each_step(ask):
    """`ask` takes a Step. To cut the connection, it gives the share of the bytes that still get through."""

    def step(moment, what):
        if threading.current_thread() is threading.main_thread():
            return ask(Step(moment, what, _modules_on_the_stack()))
        return None

    _watch_the_database(step)
    _watch_the_wire(step)


def _watch_the_database(step):
    database = connections["default"]
    commit = database.commit

    def stop_and_execute(execute, sql, *arguments):
        if write := WRITE.match(sql):
            step(Moment.WRITE, " ".join(write.groups()))
        return execute(sql, *arguments)

    def stop_and_commit():
        step(Moment.COMMIT, "COMMIT")
        commit()

    database.execute_wrappers.append(stop_and_execute)
    database.commit = stop_and_commit


def _watch_the_wire(step):
    """Every connection to a mail server is encrypted, and no other is."""
    send, receive = ssl.SSLSocket.sendall, ssl.SSLSocket.recv_into

    def stop_and_send(connection, data):
        command = COMMAND.match(data)
        connection.awaits_answer_to = command[1].decode().strip() if command else "data"
        share = step(Moment.COMMAND, connection.awaits_answer_to)
        if share is None:
            return send(connection, data)
        # As on a real network, the sender learns of it only when no answer comes.
        send(connection, data[: int(len(data) * share)])
        return _cut(connection)

    def receive_and_stop(connection, buffer, *arguments):
        if getattr(connection, "is_cut", False):
            return 0
        length = receive(connection, buffer, *arguments)
        command = vars(connection).pop("awaits_answer_to", None)
        if command is None or (share := step(Moment.ANSWER, command)) is None:
            return length
        _cut(connection)
        return int(length * share)

    ssl.SSLSocket.sendall, ssl.SSLSocket.recv_into = stop_and_send, receive_and_stop


def _cut(connection):
    connection.is_cut = True
    socket.socket.shutdown(connection, socket.SHUT_RDWR)


def _modules_on_the_stack():
    modules, frame = set(), sys._getframe()
    while frame:
        modules.add(frame.f_globals.get("__name__", ""))
        frame = frame.f_back
    return frozenset(module for module in modules if module.startswith(("mailboxes", "filtering", "voting")))
