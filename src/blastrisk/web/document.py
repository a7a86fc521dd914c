"""The study's text as it is being edited: undo, redo, and saving."""

import shutil
import tomllib
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from tomlkit.exceptions import TOMLKitError

from blastrisk.errors import InputError, Problem
from blastrisk.report.atomic import replacing
from blastrisk.study.definition import LARGEST_STUDY, STUDY_FILE, decoded
from blastrisk.study.files.guards.file_checks import check_file, faults_in
from blastrisk.study.keys.setting_keys import FORMAT
from blastrisk.study.text_edits import KeyPath, edited, value_at
from blastrisk.web import identities
from blastrisk.web.identities import Bookmark, Identities
from blastrisk.web.recovery import LeftCopy, Recovery

NEW_STUDY = f'format = {FORMAT}\nname = "New study"\ncrs = "local"\n'
_STEPS_KEPT = 200


class ChangedOnDiskError(Exception):
    """Saving would overwrite what someone else wrote."""


class _Version(NamedTuple):
    text: str
    identities: Identities


class Document:
    text: str
    keys: dict[str, Any]
    """Empty while the text is not TOML. It is replaced on each change, never altered."""
    syntax_fault: Problem | None

    def __init__(self, path: Path) -> None:
        """`path` is a study file or its folder. Neither needs to exist yet."""
        is_file = path.is_file() or (path.suffix == ".toml" and not path.is_dir())
        self.path = (path if is_file else path / STUDY_FILE).absolute()
        self._earlier: deque[_Version] = deque(maxlen=_STEPS_KEPT)
        self._later: list[_Version] = []
        self._fresh = count(1)
        self._known = self._on_disk()
        self._draft: str | None = None
        self._become(self._known_text() or NEW_STUDY)
        self._identities = identities.after_changes({}, {}, self.keys, self._fresh)
        self.recovery = Recovery(self.path)
        for copy in [each for each in self.recovery.left if each.text == self._known_text()]:
            self.recovery.discard(copy)

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def is_saved(self) -> bool:
        """Whether the file on disk holds this very text now."""
        with suppress(InputError):
            return self.text == self._known_text() and self._on_disk() == self._known
        return False

    @property
    def is_edited(self) -> bool:
        """Whether it has been changed here since it was read or saved."""
        return self.text != (self._known_text() or NEW_STUDY)

    @property
    def has_unsaved_work(self) -> bool:
        """Also where the file is gone. Where another has rewritten it, nothing of ours is lost."""
        return self.is_edited or (self._known is not None and not self.path.exists())

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._later)

    def get(self, path: KeyPath) -> Any:
        return value_at(self.keys, path)

    def bookmark(self, path: KeyPath) -> Bookmark:
        """What finds a key again, however the entries have changed by then."""
        return identities.bookmark_of(path, self.keys, self._identities)

    def locate(self, bookmark: Bookmark) -> KeyPath | None:
        """None if the entry is gone."""
        return identities.path_of(bookmark, self.keys, self._identities)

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
        if self._step_to(text):
            known = self._identities
            self._identities = identities.after_changes(known, changes, self.keys, self._fresh)

    def rewrite(self, text: str) -> None:
        keys, known = self.keys, self._identities
        if self._step_to(text):
            self._identities = identities.after_rewriting(known, keys, self.keys, self._fresh)

    def undo(self) -> None:
        if self._earlier:
            self._later.append(_Version(self.text, self._identities))
            self._return_to(self._earlier.pop())

    def redo(self) -> None:
        if self._later:
            self._earlier.append(_Version(self.text, self._identities))
            self._return_to(self._later.pop())

    def restore(self, copy: LeftCopy) -> None:
        """Take up what an earlier run did not save. Undo brings the present text back."""
        self.rewrite(copy.text)
        if not self.recovery.fault:
            self.recovery.discard(copy)

    def keep_draft(self, text: str | None) -> None:
        """Keep a text that is still being typed as the recovery copy. None ends that."""
        self._draft = text
        self.keep_copy()

    def keep_copy(self) -> None:
        """Bring the recovery copy up to date, also after the file has changed on disk."""
        self.recovery.keep(self._draft or (self.text if self.has_unsaved_work else None))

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
        self.keep_copy()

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
        self.keep_copy()

    def _step_to(self, text: str) -> bool:
        if text == self.text:
            return False
        self._earlier.append(_Version(self.text, self._identities))
        self._later.clear()
        self._become(text)
        self.keep_copy()
        return True

    def _return_to(self, version: _Version) -> None:
        self._become(version.text)
        self._identities = version.identities
        self.keep_copy()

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
