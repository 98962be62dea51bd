"""Unfolds a header into its fields, and finds its end where the blank line is missing."""

import re

FIELD_NAME = re.compile(r"([!-9;-~]++)[ \t]*+:(?!//)")
# After a line that is no header, "Note: call me" is more likely text.
USUAL_FIELD = re.compile(
    r"(?:\w++-[\w-]++|b?cc|date|from|received|references|sender|subject|to)[ \t]*+:", re.IGNORECASE
)
# A field with the line break before it, and with its folds.
WHOLE_FIELD = re.compile(r"\n([!-9;-~]++):(?!//)[ \t]*+([^\n]*+)((?:\n[ \t][^\n]*+)*+)")


def read_fields(block: str) -> tuple[list[tuple[str, str]], int]:
    """Also gives their length, which falls short of the block's when a body follows without a blank line."""
    whole = WHOLE_FIELD.findall(f"\n{block}")
    if len(whole) != block.count("\n") + 1 - block.count("\n ") - block.count("\n\t"):
        return _read_damaged_fields(block)
    fields = [(name.lower(), _unfolded(line + folds) if folds else line.strip(" \t\r")) for name, line, folds in whole]
    return fields, len(block)


def _unfolded(value: str) -> str:
    return " ".join(filter(None, [line.strip(" \t\r") for line in value.split("\n")]))


def _read_damaged_fields(block: str) -> tuple[list[tuple[str, str]], int]:
    fields: list[tuple[str, list[str]]] = []
    position = 0
    stray: tuple[int, int, int] | None = None
    for line in block.split("\n"):
        if fields and line.startswith((" ", "\t")):
            fields[-1][1].append(line.strip(" \t\r"))
        elif name := FIELD_NAME.match(line):
            fields.append((name[1].lower(), [line[name.end() :].strip(" \t\r")]))
            stray = None if stray and USUAL_FIELD.match(line) else stray
        elif not fields:
            if not any(map(USUAL_FIELD.match, block.split("\n", 3)[1:3])) or position:
                return [], 0
        elif line.startswith("--") and not stray:
            stray = (position, len(fields) - 1, len(fields[-1][1]))
            break
        elif line:
            # A fold that has lost its indent, if more headers follow or it completes a list of parameters.
            if not stray and not (fields[-1][1][-1].endswith(";") and "=" in line):
                stray = (position, len(fields) - 1, len(fields[-1][1]))
            fields[-1][1].append(line.strip(" \t\r"))
        position += len(line) + 1
    if stray:
        del fields[stray[1] + 1 :]
        del fields[stray[1]][1][stray[2] :]
    return [(name, " ".join(filter(None, lines))) for name, lines in fields], stray[0] if stray else len(block)
