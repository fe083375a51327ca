"""The header of a `.myo` recording. Version 1 does not say whether the signal is an envelope."""

from typing import Any

FORMAT_VERSION = 2


def upgrade_header(header: dict[str, Any], version: int) -> dict[str, Any]:
    """The header as today's version would have written it."""
    if version == 1:
        return {"envelope": None} | header  # it is then detected
    return header
