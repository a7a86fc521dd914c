"""The study's text as it is being edited: undo, redo, and saving."""

import shutil
import tomllib
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from blastrisk.errors import InputError, Problem
from blastrisk.report.atomic import replacing
from blastrisk.study.definition import LARGEST_STUDY, STUDY_FILE, decoded
from blastrisk.study.files.guards.file_checks import check_file, faults_in
from blastrisk.study.keys.setting_keys import FORMAT
from blastrisk.study.text_edits import KeyPath, edited, value_at

NEW_STUDY = f'format = {FORMAT}\nname = "New study"\ncrs = "local"\n'
_STEPS_KEPT = 200


class ChangedOnDiskError(Exception):
    """Saving would overwrite what someone else wrote."""


class Document:
    text: str
    keys: dict[str, Any]
    """Empty while the text is not TOML. It is replaced on each change, never altered."""
    syntax_fault: Problem | None

    def __init__(self, path: Path) -> None:
        """`path` is a study file or its folder. Neither needs to exist yet."""
        is_file = path.is_file() or (path.suffix == ".toml" and not path.is_dir())
        self.path = (path if is_file else path / STUDY_FILE).absolute()
        self._earlier: deque[str] = deque(maxlen=_STEPS_KEPT)
        self._later: list[str] = []
        self._known = self._on_disk()
        self._become(self._known_text() or NEW_STUDY)

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def is_saved(self) -> bool:
        return self.text == self._known_text()

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._later)

    def get(self, path: KeyPath) -> Any:
        return value_at(self.keys, path)

    def change(self, changes: Mapping[KeyPath, Any]) -> None:
        """One step that can be undone. None removes a key or an entry."""
        if self.syntax_fault:
            raise InputError("The study's text has a fault", "Mend it first, under Study as text")
        changes = {path: value for path, value in changes.items() if self.get(path) != value}
        try:
            text = edited(self.text, changes) if changes else self.text
            tomllib.loads(text)
        except (TOMLKitError, tomllib.TOMLDecodeError):
            cause = "This part of the study is written in a way that the forms cannot change"
            raise InputError(cause, "Change it under Study as text") from None
        self.rewrite(text)

    def rewrite(self, text: str) -> None:
        if text != self.text:
            self._earlier.append(self.text)
            self._later.clear()
            self._become(text)

    def undo(self) -> None:
        if self._earlier:
            self._later.append(self.text)
            self._become(self._earlier.pop())

    def redo(self) -> None:
        if self._later:
            self._earlier.append(self.text)
            self._become(self._later.pop())

    def has_changed_on_disk(self) -> bool:
        """A file that is gone has not: saving it again loses nothing."""
        try:
            return self._on_disk() not in (self._known, None)
        except InputError:
            return True

    def reload(self) -> None:
        """Take what is on disk. Undo brings the present text back."""
        self._known = self._on_disk()
        self.rewrite(self._known_text() or NEW_STUDY)

    def save(self, *, overwrite: bool = False) -> None:
        newline = "\r\n" if b"\r\n" in (self._known or b"") else "\n"
        content, target = self.text.replace("\n", newline).encode(), self.path.resolve()
        with replacing(target.parent, [target.name]) as staging:
            (staging / target.name).write_bytes(content)
            if target.exists():
                shutil.copymode(target, staging / target.name)
            if not overwrite and self.has_changed_on_disk():
                raise ChangedOnDiskError
        self._known = content

    def _on_disk(self) -> bytes | None:
        if not self.path.exists():
            return None
        with faults_in(self.path.name):
            if not self.path.is_file():
                check_file(self.path)
            if self.path.stat().st_size > LARGEST_STUDY:
                cause = f"The study file is over {LARGEST_STUDY:,} bytes"
                raise InputError(cause, "Check that it is the right file")
            return self.path.read_bytes()

    def _known_text(self) -> str | None:
        return None if self._known is None else decoded(self._known)[0]

    def _become(self, text: str) -> None:
        self.text, self.keys, self.syntax_fault = text, {}, None
        try:
            self.keys = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            cause = f"It is not valid TOML: {str(error)[:200]}"
            self.syntax_fault = Problem(cause, "Mend it under Study as text", self.path.name)
