"""Compiled templates, kept between runs: to compile them takes as long as marking several students."""

from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket, FileSystemBytecodeCache

from psa_matlabish.execution.scratch import users_cache


class TemplateCache(FileSystemBytecodeCache):
    """One that cannot be read or written costs only time."""

    def __init__(self, settings: Path) -> None:
        """Jinja notices a changed template, but not a change to itself or to the file of its `settings`."""
        super().__init__(str(users_cache() / "psa-matlabish"), "%s.template")
        self._stamp = f"{jinja2.__version__} {settings.read_text('utf-8')}"

    def get_source_checksum(self, source: str) -> str:
        return super().get_source_checksum(self._stamp + source)

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # a damaged file can raise almost anything
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(0o700, parents=True, exist_ok=True)
            super().dump_bytecode(bucket)
