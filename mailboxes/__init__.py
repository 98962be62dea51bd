"""Mail accounts, their sync with the server, and the mail pages."""

from mailformat import old_python  # noqa: F401
