"""Installations that start with their tables, since copying a migrated database is much quicker than migrating."""

import os
import shutil
import sqlite3
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

from django.db import connection

from tests.support.installation import Installation
from tests.support.postgresql import drop_database, new_database
from tests.support.redis_server import Redis

SERVER_URL = os.environ.get("ASPAM_TEST_DATABASE_URL")


def uses_a_database(item):
    fixtures = {"db", "transactional_db", "live_server", "install", "new_installation"}
    return item.get_closest_marker("django_db") or fixtures.intersection(item.fixturenames)


@contextmanager
def blank_copy(folder):
    """Of the tests' own database, which must be migrated and still unused. Gives a file or a database's name."""
    name = connection.settings_dict["NAME"]
    connection.close()
    if SERVER_URL:
        url = new_database(SERVER_URL, template=name)
        yield urlsplit(url).path[1:]
        drop_database(SERVER_URL, url)
    else:
        with closing(sqlite3.connect(name)) as source, closing(sqlite3.connect(folder / "blank")) as copy:
            source.backup(copy)
        yield folder / "blank"


@contextmanager
def installation_in(folder, blank=None, **variables):
    """On SQLite, or on PostgreSQL and Redis if the tests run there. Without `blank` it is yet to be migrated."""
    with ExitStack() as stack:
        if SERVER_URL:
            variables["DATABASE_URL"] = new_database(SERVER_URL, template=blank or "template0")
            stack.callback(drop_database, SERVER_URL, variables["DATABASE_URL"])
            variables["REDIS_URL"] = stack.enter_context(Redis()).url
        installation = Installation(folder, **variables)
        if blank:
            installation.data.mkdir(mode=0o700)
            (installation.data / "queue").mkdir()
        if blank and not SERVER_URL:
            shutil.copy(blank, installation.data / "aspam.sqlite3")
        yield installation
