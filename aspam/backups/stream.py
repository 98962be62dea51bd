"""The format: lines of JSON. A header; for each table a heading, its rows and their tally; an end mark."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.core.management import CommandError

from aspam.backups.tables import Tally, as_line

# Raise it when an older Aspam would misread the lines. Every earlier format must stay readable.
FORMAT = 1
END = as_line({"end": True})


class DamagedError(CommandError):
    def __init__(self) -> None:
        super().__init__("This is not a whole Aspam backup: it is damaged, cut short, or another kind of file.")


@dataclass(frozen=True)
class Header:
    made_at: str
    migrations: list[tuple[str, str]]
    # Hashes of the encryption keys that its secrets need.
    key_marks: list[str]
    # Both are empty in a backup without keys.
    encryption_keys: list[str]
    secret_key: str
    aspam_backup: int = FORMAT


@dataclass(frozen=True)
class Heading:
    table: str
    columns: list[str]
    last_id: int


class Reader:
    """Raises DamagedError at the first thing that is out of place."""

    def __init__(self, lines: Iterator[bytes]) -> None:
        self._lines = lines
        self.tallies: dict[str, Tally] = {}
        fields = _record(self._next())
        if isinstance(version := fields.get("aspam_backup"), int) and version > FORMAT:
            raise CommandError(f"The backup comes from a newer Aspam (format {version}). Upgrade this one first.")
        try:
            fields["migrations"] = [(app, name) for app, name in fields["migrations"]]
            self.header = Header(**fields)
        except (KeyError, TypeError, ValueError):
            raise DamagedError from None

    def headings(self) -> Iterator[Heading]:
        """Read each one's rows before asking for the next."""
        while (line := self._next()) != END:
            try:
                heading = Heading(**_record(line))
            except TypeError:
                raise DamagedError from None
            yield heading
        # This also makes gzip test its own checksum.
        if next(self._lines, None) is not None:
            raise DamagedError

    def rows(self, heading: Heading) -> Iterator[bytes]:
        tally = self.tallies[heading.table] = Tally()
        while (line := self._next()).startswith(b"["):
            tally.add(line)
            yield line
        if _record(line) != vars(tally):
            raise DamagedError

    @property
    def row_count(self) -> int:
        return sum(tally.rows for tally in self.tallies.values())

    def _next(self) -> bytes:
        if (line := next(self._lines, None)) is None:
            raise DamagedError
        return line


def _record(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except ValueError:
        raise DamagedError from None
    if not isinstance(record, dict):
        raise DamagedError
    return record
