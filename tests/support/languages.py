from contextlib import contextmanager

from django.test import override_settings
from django.utils import translation


@contextmanager
def translating():
    """As on a site that has catalogues. Django remembers at first use whether to translate."""
    try:
        with override_settings(USE_I18N=True):
            vars(translation._trans).clear()
            yield
    finally:
        vars(translation._trans).clear()
