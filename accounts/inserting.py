"""Inserts many rows much quicker than `bulk_create`, which compiles each value as an expression."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Model

from accounts.batches import batches
from accounts.updating import VALUES_PER_STATEMENT

# The drivers take their values as they are.
PLAIN_FIELDS = (models.BooleanField, models.CharField, models.ForeignKey, models.IntegerField, models.TextField)


def insert_all(objects: Sequence[Model]) -> None:
    """Gives each its new id. They are of one model, and their fields hold values, not expressions or unsaved rows."""
    if not objects:
        return
    meta = objects[0]._meta
    names = [field.attname for field in meta.concrete_fields if field is not meta.auto_field]
    ids = insert_rows(meta.model, names, list(map(attrgetter(*names), objects)))
    for each, pk in zip(objects, ids, strict=True):
        each.pk, each._state.adding, each._state.db = each.pk or pk, False, DEFAULT_DB_ALIAS


def insert_rows(model: type[Model], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[int]:
    """Each row has a value for each named field. Gives their ids."""
    connection = connections[DEFAULT_DB_ALIAS]
    quote = connection.ops.quote_name
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    adapters = [_adapter(field, connection) for field in fields]
    table = f"{quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    slots, key, ids = f"({', '.join(['%s'] * len(fields))})", quote(model._meta.pk.attname), []
    for batch in batches(rows, VALUES_PER_STATEMENT // len(fields)):
        values = list(chain.from_iterable(batch))
        for place, adapt in enumerate(adapters):
            if adapt:
                values[place :: len(fields)] = map(adapt, values[place :: len(fields)])
        with connection.cursor() as cursor:
            cursor.execute(f"INSERT INTO {table} VALUES {', '.join([slots] * len(batch))} RETURNING {key}", values)
            # They are given out in the rows' order, and SQLite does not promise to return them so.
            ids += sorted(pk for (pk,) in cursor.fetchall())
    return ids


def _adapter(field: Any, connection: BaseDatabaseWrapper) -> Callable[[Any], Any] | None:
    if isinstance(field, PLAIN_FIELDS):
        return None
    if isinstance(field, models.JSONField) and not (field.null or field.encoder):
        return _as_json
    if isinstance(field, models.DateTimeField):
        return connection.ops.adapt_datetimefield_value
    return partial(field.get_db_prep_save, connection=connection)


def _as_json(value: object) -> str:
    # Most lists and dicts are empty.
    return str(value) if value in ([], {}) else json.dumps(value)
