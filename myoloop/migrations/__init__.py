"""Bring what an earlier release stored up to today's format, as it is loaded.

Nothing outside this folder knows that there were earlier formats. No file is rewritten, except a
profile store's database.
"""


class OldFileWarning(UserWarning):
    """A file from an earlier release cannot be made to act as today's would, or as it did."""
