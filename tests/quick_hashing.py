"""The real settings, but for the password hasher, which takes most of a second on purpose."""

from aspam.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
