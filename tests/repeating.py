"""Chooses the tests that `make test` repeats on PostgreSQL, as CI has no time for all.

With `--sql-notes=FOLDER`, a run on SQLite notes which statements Aspam issues in each test. A run on PostgreSQL then
takes the tests that were skipped there, and those that `choose` picks.
"""

import json
import os
import re
import sys
from functools import cache
from hashlib import sha256
from pathlib import Path

import pytest
from django.db import connection

from tests.support.blank_database import SERVER_URL, uses_a_database

ROOT = Path(__file__).parents[1]
PRODUCT = tuple(f"{path.parent}/" for path in ROOT.glob("*/apps.py"))
TESTS = (f"{ROOT}/tests/", f"{ROOT}/benchmarks/")
# Of the cost of all tests that could be repeated.
SHARE = 0.15
# What a test costs besides its queries, in queries.
OVERHEAD = 50
FEW_QUERIES = 10

_notes = {}


def pytest_addoption(parser):
    parser.addoption("--sql-notes", type=Path, metavar="FOLDER", help="written on SQLite, and read on PostgreSQL")


@pytest.fixture(autouse=True)
def note_sql(request):
    item = request.node
    if SERVER_URL or not request.config.option.sql_notes or not _is_repeatable(item):
        yield
        return
    note = _notes[item.nodeid] = {"cost": OVERHEAD, "statements": set(), "commits": _commits(item)}

    def watch(execute, sql, *arguments):
        note["cost"] += 1
        if "SAVEPOINT" not in sql and _comes_from_the_product():
            note["statements"].add(_without_values(sql))
        return execute(sql, *arguments)

    with connection.execute_wrapper(watch):
        yield


def pytest_sessionfinish(session):
    if _notes:
        folder = session.config.option.sql_notes
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{os.getpid()}.json").write_text(json.dumps(_notes, default=sorted))


def pytest_report_header(config):
    if SERVER_URL and (notes := _read_notes(config)):
        chosen = choose(notes)
        issued, known = ({each for test in tests for each in notes[test]["statements"]} for tests in (chosen, notes))
        return f"repeating {len(chosen)} of {len(notes)} tests, which issue {len(issued)} of {len(known)} statements"
    return []


def pytest_collection_modifyitems(config, items):
    if not SERVER_URL:
        return
    wanted = set(filter(uses_a_database, items))
    if notes := _read_notes(config):
        left_out = notes.keys() - choose(notes)
        wanted = {item for item in wanted if _is_repeatable(item) and item.nodeid not in left_out}
        wanted |= {item for item in items if item.get_closest_marker("on_both_databases")}
    config.hook.pytest_deselected(items=[item for item in items if item not in wanted])
    items[:] = [item for item in items if item in wanted]


def choose(notes, share=SHARE):
    """Those that commit, as tests of locks, threads and queues do, and those that are nearly free.

    Then, as long as they fit into the share, always the one that brings the most new statements for its cost.
    """
    cost = {test: notes[test]["cost"] for test in sorted(notes)}
    chosen = {test for test in cost if notes[test]["commits"] or cost[test] <= OVERHEAD + FEW_QUERIES}
    room = share * sum(cost.values()) - sum(cost[test] for test in chosen)
    issued = {each for test in chosen for each in notes[test]["statements"]}
    new = {test: set(notes[test]["statements"]) - issued for test in cost if test not in chosen}
    while new := {test: statements for test, statements in new.items() if cost[test] <= room}:
        best = max(new, key=lambda test: (len(new[test]) / cost[test], -cost[test]))
        chosen.add(best)
        room -= cost[best]
        issued = new.pop(best)
        for statements in new.values():
            statements -= issued
    return chosen


def _read_notes(config):
    files = config.option.sql_notes.glob("*.json") if config.option.sql_notes else []
    return {test: note for file in files for test, note in json.loads(file.read_text()).items()}


def _is_repeatable(item):
    """Not if it starts a browser or a whole site. The test of docker-compose.yml runs one on PostgreSQL anyway."""
    costly = {"launch", "install", "new_installation"}
    return uses_a_database(item) and not costly.intersection(item.fixturenames)


def _commits(item):
    marker, fixtures = item.get_closest_marker("django_db"), set(item.fixturenames)
    return bool((marker and marker.kwargs.get("transaction")) or fixtures & {"transactional_db", "live_server"})


def _comes_from_the_product():
    frame = sys._getframe(2)
    while frame and not frame.f_code.co_filename.startswith(PRODUCT + TESTS):
        frame = frame.f_back
    return frame and frame.f_code.co_filename.startswith(PRODUCT)


@cache
def _without_values(sql):
    """Lists of values, and of rows, count as one however long they are."""
    sql = re.sub(r"%s|\b\d+\b|\bNULL\b", "?", sql)
    sql = re.sub(r"(, \(\?\))+", "", re.sub(r"(, \?)+", "", sql))
    return sha256(sql.encode()).hexdigest()[:12]
