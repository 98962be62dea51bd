"""Updates rows much quicker than `save` and `bulk_update`. Only for numbers, text, flags and times, with no signal."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import Model

from accounts.batches import batches
from accounts.prepared import Prepared, prepared

# SQLite takes 32,766.
VALUES_PER_STATEMENT = 30_000


def save_fields(instance: Model, *names: str) -> None:
    """A row that has gone stays gone."""
    _row_of(instance._meta.model).update(instance.pk, **{name: getattr(instance, name) for name in names})


def update_rows(model: type[Model], names: Sequence[str], rows: Sequence[Sequence[str | float]]) -> None:
    """Each row has its id, and then a value for each named field."""
    quote, meta = connection.ops.quote_name, model._meta
    table, key = quote(meta.db_table), quote(meta.pk.attname)
    changes = ", ".join(f"{quote(name)} = given.column{number}" for number, name in enumerate(names, 2))
    slots = f"({', '.join(['%s'] * (1 + len(names)))})"
    for batch in batches(rows, VALUES_PER_STATEMENT // (1 + len(names))):
        given = f"(VALUES {', '.join([slots] * len(batch))}) given"
        with connection.cursor() as cursor:
            sql = f"UPDATE {table} SET {changes} FROM {given} WHERE {table}.{key} = given.column1"
            cursor.execute(sql, [value for row in batch for value in row])


@cache
def _row_of(model: type[Model]) -> Prepared[Any]:
    return prepared(lambda pk: model._base_manager.filter(pk=pk))
