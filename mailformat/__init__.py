"""Bytes in, one immutable parsed message out. Pure Python, no Django."""

from mailformat import old_python  # noqa: F401
