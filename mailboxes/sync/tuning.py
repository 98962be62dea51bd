"""Sets a worker's process up for many threads that store mail."""

import ctypes
import gc
import sys
import threading
from time import monotonic
from typing import Any

from celery.signals import task_postrun, task_prerun
from django.db import close_old_connections, connection

COLLECTION_THRESHOLD = 20_000
SWITCH_SECONDS = 0.001
M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES = -3, 2 * 1024 * 1024
LONG_TASK_SECONDS = 1

_task = threading.local()


def tune_process(**signal: Any) -> None:
    # What has been imported stays, so the collector need not walk it again for each batch of mail.
    gc.freeze()
    gc.set_threshold(COLLECTION_THRESHOLD)
    # After each row and each packet, a thread waits this long for one that is computing. It may hold SQLite's lock.
    sys.setswitchinterval(SWITCH_SECONDS)
    # Otherwise glibc lets each thread keep the room that its largest download or learned model once took.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES)


def tend_connections(**signal: Any) -> None:
    """A thread keeps its database connection from task to task, as a web server's does between requests."""
    task_prerun.connect(_before_task)
    task_postrun.connect(_after_task)


def _before_task(**signal: Any) -> None:
    _task.started = monotonic()
    close_old_connections()


def _after_task(**signal: Any) -> None:
    # SQLite keeps each statement with its last values, which after a long task may be whole batches of mail.
    if monotonic() - _task.started > LONG_TASK_SECONDS:
        connection.close()
