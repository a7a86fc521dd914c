"""Copies of unsaved work, kept outside the study's folder where only the user can read them."""

import hashlib
import os
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_state_path


class LeftCopy(NamedTuple):
    """What an earlier run did not save."""

    path: Path
    text: str
    written: datetime


class Recovery:
    """Each run has a file of its own, so that a copy that is still on offer is never replaced."""

    def __init__(self, study: Path, folder: Path | None = None) -> None:
        self._folder = folder or user_state_path("blastrisk", appauthor=False) / "recovery"
        self._prefix = hashlib.sha256(os.fsencode(study.resolve())).hexdigest()[:24]
        self._own = self._folder / f"{self._prefix}-{uuid.uuid4().hex[:8]}.toml"
        self._kept: str | None = None
        self.fault = ""
        """Why the last copy could not be written."""
        self.left = self._left_behind()
        """The newest first."""

    def keep(self, text: str | None) -> None:
        """Write the copy, or with None remove it."""
        if text == self._kept and not self.fault:
            return
        try:
            if text is not None:
                self._write(text)
            elif self._own.exists():
                self._own.unlink()
        except OSError as error:
            self.fault = error.strerror or str(error)
        else:
            self._kept, self.fault = text, ""

    def discard(self, copy: LeftCopy) -> None:
        self.left = [each for each in self.left if each != copy]
        with suppress(OSError):
            copy.path.unlink()

    def _write(self, text: str) -> None:
        self._folder.mkdir(0o700, parents=True, exist_ok=True)
        partial = self._own.with_suffix(".partial")
        with open(partial, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(text.encode(errors="replace"))
            file.flush()
            os.fsync(file.fileno())
        partial.replace(self._own)

    def _left_behind(self) -> list[LeftCopy]:
        found = []
        for path in self._folder.glob(f"{self._prefix}-*.toml"):
            with suppress(OSError, ValueError):
                written = datetime.fromtimestamp(path.stat().st_mtime).astimezone()
                found.append(LeftCopy(path, path.read_bytes().decode(), written))
        return sorted(found, key=lambda each: each.written, reverse=True)
