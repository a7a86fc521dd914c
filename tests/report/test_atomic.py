"""Results are replaced all together or not at all."""

import errno
import threading
from pathlib import Path

import pytest
from countries import write_country

from blastrisk import InputError
from blastrisk.assessment.screening.ranking import SavedResults
from blastrisk.report.atomic import replacing

NAMES = ["report.html", "results.json", "results.gpkg"]


def write(folder, text):
    with replacing(folder, NAMES) as staging:
        for name in NAMES:
            (staging / name).write_text(text)


def contents(folder):
    return {each.name: each.read_text() for each in folder.iterdir()}


def refusing(code):
    def refuse(path, *_, **__):
        raise OSError(code, errno.errorcode[code], str(path))

    return refuse


def test_a_file_that_another_program_holds_leaves_all_as_they_were(tmp_path, monkeypatch):
    write(tmp_path, "old")
    (tmp_path / "results.gpkg-wal").write_text("old")
    before, replace = contents(tmp_path), Path.replace

    def as_on_windows(source, target):
        is_held = tmp_path / "results.gpkg" in (source, target)
        return refusing(errno.EACCES)(source) if is_held else replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match="close the files in other programs"):
        write(tmp_path, "new")
    assert contents(tmp_path) == before


def test_two_runs_do_not_mix_their_files(tmp_path, monkeypatch):
    second, replace = threading.Thread(target=write, args=(tmp_path, "second")), Path.replace

    def start_second_midway(source, target):
        if target == tmp_path / NAMES[1] and second.ident is None:
            second.start()
            second.join(0.3)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", start_second_midway)
    write(tmp_path, "first")
    second.join()
    assert contents(tmp_path) == dict.fromkeys(NAMES, "second")


def test_a_read_only_folder_is_named_itself(tmp_path, monkeypatch):
    mkdir = Path.mkdir
    monkeypatch.setattr(
        Path,
        "mkdir",
        lambda p, **how: (mkdir if p == tmp_path else refusing(errno.EROFS))(p, **how),
    )
    with pytest.raises(InputError, match="a folder that you may write in") as refused:
        write(tmp_path, "new")
    assert refused.value.problems[0].place == str(tmp_path)
    assert ".blastrisk" not in str(refused.value)


def test_a_full_disk_under_screen_names_the_folder_and_the_remedy(cli, tmp_path, monkeypatch):
    country = write_country(tmp_path)
    monkeypatch.setattr(SavedResults, "put", refusing(errno.ENOSPC))
    ran = cli("screen", country, "--by", "site", "--out", tmp_path / "out")
    assert ran.status == 2
    assert f"{tmp_path / 'out'}: The results could not be written" in ran.err
    assert "Free some space" in ran.err
