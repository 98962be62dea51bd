"""Queries that are turned into SQL once. The ORM takes several times longer to build one than the database to run it.

    @prepared
    def _unread(folder_ids: Slot) -> QuerySet[Message]:
        return Message.objects.filter(folder__in=folder_ids, seen=False)

    messages = _unread([3, 4])
    _unread.update([3, 4], seen=True)

The function gets a Slot in place of each positional argument. Keyword arguments reach it as they are, and may choose
the query's shape. It must depend on nothing else, such as the time. Only SQL is kept: each call asks the database.
A slot that may be empty must not be negated, as `NOT IN (NULL)` holds for nothing.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import islice
from operator import itemgetter
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, Field, QuerySet
from django.db.models import query as querysets
from django.db.models.base import ModelState
from django.db.models.sql import DeleteQuery, Query, UpdateQuery

from accounts.plain_sql import Row, fetch_rows

Result = TypeVar("Result")
Scalar = int | str | datetime | None
Value = Scalar | Sequence[Scalar]

SHAPES_KEPT = 64
BIGINT = range(-(2**63), 2**63)


class Slot(Expression):
    """Stands for a value, or after `__in` for a list or tuple of them."""

    def __init__(self, number: int) -> None:
        super().__init__(output_field=Field())
        self.number = number

    def as_sql(self, compiler: object, connection: object) -> tuple[str, tuple[Any, ...]]:
        return "(%s)", (self,)


class Statement:
    """A query's SQL, which runs with any values in its slots."""

    def __init__(self, query: Query) -> None:
        self._compiler = query.get_compiler(DEFAULT_DB_ALIAS)
        sql, self._parameters = self._compiler.as_sql()
        self._pieces = sql.split("%s")
        assert len(self._pieces) == len(self._parameters) + 1
        self._sql_for = lru_cache(SHAPES_KEPT)(self._with_room_for)

    def sql_with(self, *values: Value) -> tuple[str, list[Any]]:
        return self._filled(values, connections[DEFAULT_DB_ALIAS])

    def change(self, *values: Value) -> int:
        """Gives the number of rows."""
        connection = connections[DEFAULT_DB_ALIAS]
        with connection.cursor() as cursor:
            cursor.execute(*self._filled(values, connection))
            return int(cursor.rowcount)

    def _filled(self, values: Sequence[Value], connection: BaseDatabaseWrapper) -> tuple[str, list[Any]]:
        fillings = [_adapted(value, connection) for value in values]
        parameters: list[Any] = []
        for parameter in self._parameters:
            parameters += fillings[parameter.number] if type(parameter) is Slot else [parameter]
        return self._sql_for(*map(len, fillings)), parameters

    def _with_room_for(self, *lengths: int) -> str:
        sql = [self._pieces[0]]
        for parameter, piece in zip(self._parameters, self._pieces[1:], strict=True):
            sql += [", ".join(["%s"] * (lengths[parameter.number] if type(parameter) is Slot else 1)), piece]
        return "".join(sql)


class Selection(Statement):
    """Also works out once how to read its rows, which the ORM does for each query. Running it changes nothing in it."""

    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        super().__init__(queryset.all().query)
        selected = [expression for expression, _sql, _alias in self._compiler.select]
        self._width = len(selected)
        self._converters = self._compiler.get_converters(selected)
        self._result_of = _reader_for(queryset, self._compiler)

    def run(self, *values: Value) -> list[Any]:
        connection = connections[DEFAULT_DB_ALIAS]
        rows = fetch_rows(*self._filled(values, connection), connection)
        if not rows or not self._converters:
            return [self._result_of(row[: self._width]) for row in rows]
        columns: list[Iterable[Any]] = list(islice(zip(*rows, strict=True), self._width))
        for place, (converters, expression) in self._converters.items():
            for convert in converters:
                columns[place] = [convert(value, expression, connection) for value in columns[place]]
        return list(map(self._result_of, zip(*columns, strict=True)))


class Prepared(Generic[Result]):
    def __init__(self, build: Callable[..., QuerySet[Any, Result]]) -> None:
        self._build = build
        self.statement = lru_cache(SHAPES_KEPT)(self._compile)
        self._update = lru_cache(SHAPES_KEPT)(self._compile_update)
        self._deletion = lru_cache(SHAPES_KEPT)(self._compile_deletion)

    def __call__(self, *values: Value, **shape: Hashable) -> list[Result]:
        return self.statement(len(values), **shape).run(*values)

    def update(self, *values: Value, **fields: Scalar) -> int:
        return self._update(len(values), *fields).change(*values, *fields.values())

    def delete(self, *values: Value) -> int:
        """With no cascade and no signal, so only for rows to which nothing points."""
        return self._deletion(len(values)).change(*values)

    def _compile(self, slots: int, **shape: Hashable) -> Selection:
        return Selection(self._build(*map(Slot, range(slots)), **shape))

    def _compile_update(self, slots: int, *names: str) -> Statement:
        query = self._build(*map(Slot, range(slots))).query.chain(UpdateQuery)
        assert isinstance(query, UpdateQuery)
        query.add_update_values({name: Slot(number) for number, name in enumerate(names, slots)})
        return Statement(query)

    def _compile_deletion(self, slots: int) -> Statement:
        return Statement(self._build(*map(Slot, range(slots))).query.chain(DeleteQuery))


def prepared(build: Callable[..., QuerySet[Any, Result]]) -> Prepared[Result]:
    return Prepared(build)


def _reader_for(queryset: QuerySet[Any, Any], compiler: Any) -> Callable[[Row], Any]:
    kind = vars(queryset)["_iterable_class"]
    if kind is querysets.FlatValuesListIterable:
        return itemgetter(0)
    if kind is querysets.ValuesListIterable:
        return tuple
    assert kind is querysets.ModelIterable, "Only instances and values_list() can be prepared."
    read_instance, annotations = _instance_reader(compiler.klass_info, compiler.select), compiler.annotation_col_map

    def annotated_instance_of(row: Row) -> Any:
        instance = read_instance(row)
        for name, place in annotations.items():
            setattr(instance, name, row[place])
        return instance

    return annotated_instance_of if annotations else read_instance


def _instance_reader(part: dict[str, Any], select: list[Any]) -> Callable[[Row], Any]:
    """Fills an instance as unpickling does, at a fraction of the cost of `Model.__init__`, and those joined to it."""
    model, places = part["model"], part["select_fields"]
    names, own = [select[place][0].target.attname for place in places], slice(places[0], places[-1] + 1)
    key_place = places[names.index(model._meta.pk.attname)]
    joined = [(each, _instance_reader(each, select)) for each in part.get("related_klass_infos", ())]

    def instance_of(row: Row) -> Any:
        if row[key_place] is None:
            return None
        instance, state = model.__new__(model), ModelState()
        state.adding, state.db = False, DEFAULT_DB_ALIAS
        vars(instance).update(zip(names, row[own], strict=True), _state=state)
        for link, read_other in joined:
            link["local_setter"](instance, other := read_other(row))
            if other is not None:
                link["remote_setter"](other, instance)
        return instance

    return instance_of


def _adapted(value: Value, connection: BaseDatabaseWrapper) -> list[object]:
    """NULL equals nothing, so it stands for an empty list, and for a number too large for any column."""
    adapted: list[object] = []
    for each in (value or [None]) if isinstance(value, (list, tuple)) else [value]:
        if isinstance(each, datetime):
            adapted.append(connection.ops.adapt_datetimefield_value(each))
        else:
            adapted.append(None if isinstance(each, int) and each not in BIGINT else each)
    return adapted
