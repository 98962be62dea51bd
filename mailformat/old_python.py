"""Mends `re` on Python 3.11.0 to 3.11.4, one of which is Debian 12's. Importing this does nothing on later ones.

There, when a possessive group such as `(?:ab?c)*+` fails partway through a repetition, matching goes on from the wrong
place, so that an address can lose its last letter. See https://github.com/python/cpython/issues/106052.
"""

import sys
from importlib import import_module
from typing import Any


def _mend_possessive_groups() -> None:
    # Private, but these versions will never change.
    compiler: Any = import_module("re._compiler")
    parser = import_module("re._parser")
    usual = compiler._compile

    def mended(operation: Any, arguments: Any) -> tuple[Any, Any]:
        """As if it were `(?:ab?c|(?!))*+`: trying a last branch, which always fails, puts the place back."""
        if operation is not parser.POSSESSIVE_REPEAT or compiler._simple(arguments[2]):
            return operation, arguments
        least, most, body = arguments
        failure = parser.SubPattern(body.state, [(parser.FAILURE, ())])
        return operation, (least, most, parser.SubPattern(body.state, [(parser.BRANCH, (None, [body, failure]))]))

    compiler._compile = lambda code, pattern, flags: usual(code, [mended(*step) for step in pattern], flags)


if sys.version_info < (3, 11, 5):
    _mend_possessive_groups()
