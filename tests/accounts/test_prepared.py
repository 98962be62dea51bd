from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import DatabaseError, connection
from django.utils import timezone

from accounts.models import Session, User
from accounts.plain_sql import fetch_rows
from accounts.prepared import prepared


@pytest.fixture
def users(db):
    return [User.objects.create(email=f"{name}@site.test") for name in ("ana", "bo", "cy")]


@prepared
def emails(ids, *, backwards=False):
    order = "-pk" if backwards else "pk"
    return User.objects.filter(pk__in=ids, email__endswith=".test").order_by(order).values_list("email", flat=True)


def test_it_is_built_once_but_asks_the_database_each_time(users):
    builds = []

    @prepared
    def named(email):
        builds.append(email)
        return User.objects.filter(email=email)

    assert [named(user.email) for user in users] == [[user] for user in users]
    users[0].delete()
    assert named("ana@site.test") == named("' OR ''='") == named("%s") == []
    assert len(builds) == 1


def test_a_list_may_have_any_length_and_keywords_choose_the_shape(users):
    ids = [user.pk for user in users]
    assert emails(ids[:1]) == ["ana@site.test"]
    assert emails(tuple(ids[1:]), backwards=True) == ["cy@site.test", "bo@site.test"]
    assert emails([]) == emails([2**63, -(10**30)]) == []


def test_times_and_related_rows_are_as_from_the_orm(users):
    now = timezone.now()
    Session.objects.create(session_key="key", user=users[1], expire_date=now)
    ending_by = prepared(lambda time: Session.objects.filter(expire_date__lte=time).select_related("user"))
    assert ending_by(now - timedelta(microseconds=1)) == []
    (session,) = ending_by(now.astimezone(timezone.get_fixed_timezone(-300)))
    assert (session.expire_date, session.user) == (now, users[1])


def test_an_instance_has_the_state_that_the_orm_gives_it(users):
    Session.objects.create(session_key="a", user=users[0], expire_date=timezone.now())
    Session.objects.create(session_key="b", expire_date=timezone.now())
    sessions = Session.objects.select_related("user").defer("session_data").order_by("pk")

    def state(instance):
        related = {name: other and state(other) for name, other in instance._state.fields_cache.items()}
        return vars(instance) | {"_state": (instance._state.db, instance._state.adding, related)}

    assert list(map(state, prepared(lambda: sessions)())) == list(map(state, sessions))


def test_its_queries_are_counted_and_its_errors_are_djangos(users, django_assert_num_queries):
    with django_assert_num_queries(1):
        emails([1])
    assert fetch_rows("SELECT '100%%', %s", ["%s"]) == [("100%", "%s")]
    with pytest.raises(DatabaseError):
        fetch_rows("SELECT 1 FROM no_such_table")


def test_an_update_or_deletion_reaches_only_the_rows_of_that_call(users):
    ending_by = prepared(lambda keys, time: Session.objects.filter(pk__in=keys, expire_date__lte=time))
    now, day = timezone.now(), timedelta(days=1)
    Session.objects.bulk_create(Session(session_key=key, expire_date=now) for key in "abc")
    assert (ending_by.update(["a"], now, expire_date=now + day), ending_by.update([], now, expire_date=now)) == (1, 0)
    assert ending_by.delete(["a", "b"], now) == 1
    assert dict(Session.objects.values_list("pk", "expire_date")) == {"a": now + day, "c": now}


def test_threads_never_get_each_others_rows(transactional_db, users):
    def answers(user):
        try:
            return {email for _ in range(200) for email in emails([user.pk])}
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(answers, users)) == [{user.email} for user in users]
