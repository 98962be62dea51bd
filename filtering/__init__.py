"""Decides where a message belongs, and files it."""

from mailformat import old_python  # noqa: F401
