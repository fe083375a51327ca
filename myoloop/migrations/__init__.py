"""Bring what an earlier release stored up to today's format, as it is loaded.

Nothing outside this folder knows that there were earlier formats. No file is rewritten, except a
profile store's database.
"""


class OldFileWarning(UserWarning):
    """A file from an earlier release lacks what would be needed to mend one of its faults."""
