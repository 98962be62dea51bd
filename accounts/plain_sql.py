"""Runs a SELECT that is asked for every message or page."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper

Row = tuple[Any, ...]


def fetch_rows(sql: str, parameters: Sequence[Any] = (), connection: BaseDatabaseWrapper | None = None) -> list[Row]:
    """Django's cursor takes longer than SQLite does to answer, so it is used only where it has something to do."""
    connection = connection or connections[DEFAULT_DB_ALIAS]
    is_watched = connection.execute_wrappers or connection.queries_logged
    if connection.vendor == "sqlite" and connection.connection and not (is_watched or connection.needs_rollback):
        with connection.wrap_database_errors:
            return list(connection.connection.execute(_with_question_marks(sql, len(parameters)), parameters))
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())


@lru_cache(maxsize=1000)
def _with_question_marks(sql: str, count: int) -> str:
    return sql % (("?",) * count)
