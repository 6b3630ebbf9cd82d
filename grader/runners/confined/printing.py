"""Keeping what a script prints. Of a flood, only the start and the end are kept, as in `psa_printed.m`."""

import contextlib
import io
import sys
from typing import Any

_FIRST_BYTES, _LAST_BYTES = 4000, 12_000


class Printed(io.RawIOBase):
    def __init__(self) -> None:
        self._kept = bytearray()
        # A real text stream, since scripts reconfigure it or wrap its buffer.
        sys.stdout = sys.stderr = io.TextIOWrapper(io.BufferedWriter(self), "utf-8", "replace")

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._kept += data
        if len(self._kept) > _FIRST_BYTES + _LAST_BYTES:
            self._kept[_FIRST_BYTES:-_LAST_BYTES] = b"\0"
        return len(data)

    def take(self) -> str:
        """What has come since the last time, in hexadecimal. A zero byte stands for what was left out."""
        with contextlib.suppress(Exception):
            sys.stdout.flush()
        taken, self._kept = self._kept.hex(), bytearray()
        return taken
