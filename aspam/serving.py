"""Runs the whole product on one machine: the web server here, and the background processes beside it."""

import ctypes
import fcntl
import logging
import os
import resource
import signal
import subprocess
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import CommandError
from waitress.server import create_server

from aspam.models import Role
from aspam.operating.heartbeats import beating
from aspam.web_threads import start_web_threads

logger = logging.getLogger(__name__)

WEB_THREADS = 24
# A browser keeps several open while it is idle.
MAX_CONNECTIONS = 1000
MAX_REQUEST_BYTES = 100 * 1024 * 1024
RESTART_SECONDS = 2
STOP_SECONDS = 5
PR_SET_PDEATHSIG = 1
BACKGROUND = {
    Role.WORKER: ["worker", "--supervised"],
    Role.SCHEDULER: ["scheduler", "--supervised"],
    Role.WATCHER: ["watcher", "--supervised"],
}


@dataclass(frozen=True)
class Bind:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Bind":
        try:
            parts = urlsplit(f"//{text}")
            if parts.hostname and parts.port:
                return cls(parts.hostname, parts.port)
        except ValueError:
            pass
        raise CommandError(f"--bind takes HOST:PORT, such as 127.0.0.1:8000, not {text!r}.")

    @property
    def host_in_url(self) -> str:
        host = "127.0.0.1" if self.host in ("0.0.0.0", "::") else self.host
        return f"[{host}]" if ":" in host else host

    @property
    def url(self) -> str:
        return settings.SITE_URL or f"http://{self.host_in_url}:{self.port}"


def add_bind_option(parser: ArgumentParser) -> None:
    parser.add_argument("--bind", metavar="HOST:PORT", default="127.0.0.1:8000", help="Default: %(default)s.")


@contextmanager
def claiming_data_folder() -> Iterator[None]:
    """Two servers would run two schedulers, and void each other's admin link."""
    settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = os.open(settings.DATA_DIR, os.O_RDONLY)
    try:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(f"Aspam is already running on {settings.DATA_DIR}.") from None
        yield
    finally:
        os.close(folder)


def serve(bind: Bind, when_ready: Callable[[], object], background: Mapping[Role, list[str]] = BACKGROUND) -> None:
    """Returns on Ctrl-C or SIGTERM, with everything stopped."""
    allow_many_sockets()
    stop = stop_on_signals()
    with _web_server(bind), beating(Role.WEB) as beat:
        children = {role: _start(command) for role, command in background.items()}
        try:
            beat()
            when_ready()
            while not stop.wait(RESTART_SECONDS):
                for role, child in children.items():
                    if child.poll() is not None:
                        logger.error("The %s ended with status %d, and is being restarted", role, child.returncode)
                        children[role] = _start(background[role])
                beat()
        finally:
            _stop(list(children.values()))


def allow_many_sockets() -> None:
    """The usual 1,024 open files are too few for one connection to each mailbox or browser."""
    _usual, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    # macOS states no limit, but refuses to set none.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    return stop


def python_running(module: str) -> list[str]:
    """Python would import from the working folder first. That is right only when this code comes from there."""
    is_in_checkout = Path.cwd() == Path(__file__).resolve().parents[1]
    return [sys.executable, *([] if is_in_checkout else ["-P"]), "-m", module]


def die_with_parent() -> None:
    """For a child's `preexec_fn`, so that even a killed parent leaves nothing running."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


@contextmanager
def _web_server(bind: Bind) -> Iterator[None]:
    from aspam.wsgi import application

    settings.ALLOWED_HOSTS.append(bind.host_in_url)
    proxy: dict[str, Any] = {
        "trusted_proxy": settings.TRUSTED_PROXY,
        "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
    }
    try:
        server = create_server(
            application,
            host=bind.host,
            port=bind.port,
            _dispatcher=start_web_threads(WEB_THREADS),
            connection_limit=MAX_CONNECTIONS,
            # select() cannot watch that many.
            asyncore_use_poll=True,
            max_request_body_size=MAX_REQUEST_BYTES,
            # Larger answers would spill to a temporary file, and decrypted mail must not reach the disk.
            outbuf_overflow=256 * 1024 * 1024,
            # Nor must a draft's text on its way in. Attachments come in smaller pieces.
            inbuf_overflow=3 * 1024 * 1024,
            ident="Aspam",
            **(proxy if settings.TRUSTED_PROXY else {}),
        )
    except (OSError, ValueError) as error:
        raise CommandError(f"Cannot listen on {bind.host}:{bind.port} ({error}). Try another --bind.") from None
    threading.Thread(target=server.run, daemon=True).start()
    try:
        yield
    finally:
        # Requests that are under way get to finish.
        server.task_dispatcher.shutdown(timeout=STOP_SECONDS)


def _start(command: list[str]) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [*python_running("aspam"), *command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=die_with_parent,
    )


def _stop(children: "list[subprocess.Popen[bytes]]") -> None:
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
