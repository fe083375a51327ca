"""Keyword recognition is in `myoloop.models.keywords`."""

from myoloop.models.keywords import ACCEPT_UNDER, EnrolmentWarning, KeywordRecognizer

__all__ = ["ACCEPT_UNDER", "EnrolmentWarning", "KeywordRecognizer"]
