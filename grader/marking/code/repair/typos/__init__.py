"""Slips of the fingers, and others that are best seen in the text, which may not even parse."""

from grader.marking.code.repair.typos.search import retypings

__all__ = ["retypings"]
