import copy
import os
import re
import tomllib
from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blastrisk.errors import InputError
from blastrisk.study.text_edits import edited, value_at
from blastrisk.web.document import ChangedOnDiskError, Document
from blastrisk.web.entries import adding

STUDY = '''\
# Licence 12
format = 1
crs = "local"   # metres

# The old magazine
[[stores]]
name = "A"      # brick
neq = "1 t"
frequency_source = """
[[stores]]
"""

# Neighbours
[[places]]
file = "town.csv"
[places.by.building]
house = { people = 2 }  # census

# The new magazine
[[stores]]
name = "B"
[[stores.scenarios]]
share = 1

# Settings
[[uncertainty.inputs]]
target = "stores.A.frequency"
'''
EXAMPLES = [
    (files("blastrisk") / "examples" / name / "study.toml").read_text("utf-8")
    for name in ("quarry", "depot", "plant", "range")
]


@pytest.fixture
def document(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return Document(tmp_path)


def test_a_changed_value_changes_its_line_alone():
    assert edited(STUDY, {("stores", 0, "name"): "C"}) == STUDY.replace('"A" ', '"C" ')


def test_new_keys_and_entries_go_above_the_next_ones_comment():
    text = edited(STUDY, {("name",): "N", ("places", 1): {"frequency": 2.5e-5}})
    assert '# metres\nname = "N"\n\n# The old magazine\n' in text
    assert "# census\n\n[[places]]\nfrequency = 2.5e-5\n\n# The new magazine\n" in text


def test_deleting_an_entry_keeps_the_comments_around_it():
    text = edited(STUDY, {("stores", 0): None, ("places", 0): None})
    assert "# The new magazine\n[[stores]]" in text
    assert all(comment in text for comment in ("# Licence 12", "# Neighbours", "# Settings"))
    assert [store["name"] for store in tomllib.loads(text)["stores"]] == ["B"]


SHAPE = """\
[[routes]]      # county
name = "Block 3e-1"
path = [        # surveyed
  [0, 0],       # the bridge
  # through the wood
  [5, 5],       # the gate
  [9, 9],
]
traffic = 40    # counted in May
speed = "5 km/h"  # walking
"""


@pytest.mark.parametrize(
    "path", [[[0, 0], [6, 6], [9, 9]], [[0, 0], [2, 3], [5, 5], [9, 9]], [[0, 0], [9, 9]], None]
)
def test_comments_within_a_shape_outlive_its_corners(path):
    text = edited(SHAPE, {("routes", 0, "path"): path})
    assert tomllib.loads(text)["routes"][0].get("path") == path
    assert all(word in text for word in ("surveyed", "bridge", "wood", "gate", '"Block 3e-1"'))
    assert path is None or re.search(r"\[0, 0\], +# the bridge", text)


@pytest.mark.parametrize(("key", "comment"), [("traffic", "counted in May"), ("speed", "walking")])
def test_a_field_that_is_emptied_and_filled_again_keeps_its_comment(key, comment):
    emptied = edited(SHAPE, {("routes", 0, key): None})
    assert f"# {key}: {comment}\n" in emptied
    text = edited(emptied, {("routes", 0, key): 7})
    assert (text.count(comment), f"{key} = 7  # {comment}\n" in text) == (1, True)


def test_an_entry_keeps_its_identity_through_deleting_renaming_rewriting_and_undo(document):
    first, second = (document.bookmark(("stores", n, "neq")) for n in (0, 1))
    document.change({("stores", 0): None})
    assert (document.locate(first), document.locate(second)) == (None, ("stores", 0, "neq"))
    document.change({("stores", 0, "name"): "A"})
    document.rewrite(document.text.replace("[[stores]]", '[[stores]]\nname = "N"\n[[stores]]'))
    assert (document.locate(first), document.locate(second)) == (None, ("stores", 1, "neq"))
    for _ in range(3):
        document.undo()
    assert document.locate(first) == ("stores", 0, "neq")


def test_unsaved_work_is_offered_to_the_next_run_until_it_is_saved(document, state):
    document.change({("name",): "First"})
    (copy,) = (state / "recovery").iterdir()
    assert os.name != "posix" or copy.stat().st_mode & 0o077 == 0
    later = Document(document.path)
    later.change({("name",): "Second"})
    (left,) = later.recovery.left
    later.restore(left)
    assert later.text == document.text
    later.save()
    assert list((state / "recovery").iterdir()) == []


def test_a_deleted_file_is_not_saved_and_its_text_is_kept(document):
    document.path.unlink()
    document.keep_copy()
    assert not document.is_saved
    assert [each.text for each in Document(document.path).recovery.left] == [STUDY]


def paths_in(tree, path=()):
    for key, inner in tree.items() if isinstance(tree, dict) else enumerate(tree):
        yield (*path, key)
        if isinstance(inner, dict | list):
            yield from paths_in(inner, (*path, key))


def without_empties(tree):
    if isinstance(tree, dict):
        inner = {key: without_empties(value) for key, value in tree.items()}
        return {key: value for key, value in inner.items() if value not in ([], {})}
    return [*map(without_empties, tree)] if isinstance(tree, list) else tree


@given(st.sampled_from([STUDY, *EXAMPLES]), st.data())
def test_an_edit_of_the_text_is_the_same_edit_of_the_keys(text, data):
    values = st.sampled_from([3, 1e-7, 'a "b"\n', True, [[1, 2]] * 5, {"a b": 1}])
    for _ in range(4):
        keys = tomllib.loads(text)
        path = data.draw(st.sampled_from(list(paths_in(keys))))
        old, value = value_at(keys, path), data.draw(st.none() | values)
        if value is not None and isinstance(old, dict):
            path = (*path, "new")
        elif value is not None and isinstance(old, list):
            path, value = (*path, len(old)), {"a": 1}
        parent = value_at(keys, path[:-1])
        if value is None:
            del parent[path[-1]]
        elif isinstance(parent, list):
            parent[path[-1] : path[-1] + 1] = [copy.deepcopy(value)]
        else:
            parent[path[-1]] = copy.deepcopy(value)
        comments = re.findall("# (.*)", text)
        text = edited(text, {path: value})
        assert [each for each in comments if each not in text] == []
        assert without_empties(tomllib.loads(text)) == without_empties(keys)


@pytest.mark.parametrize("text", ['[stores]\nname = "A"\n', 'stores = [{ name = "A" }]'])
def test_an_entry_is_added_however_the_list_is_written(text):
    text = edited(text, adding(tomllib.loads(text), "stores", {"x": 1}))
    assert tomllib.loads(text)["stores"] == [{"name": "A"}, {"name": "Store 2", "x": 1}]


def test_undo_and_redo_restore_the_very_text(document):
    document.change({("stores", 0): None})
    changed = document.text
    document.undo()
    assert (document.text, document.is_saved) == (STUDY, True)
    document.redo()
    assert (document.text, document.is_saved) == (changed, False)
    document.undo()
    document.change({("name",): "Other"})
    assert not document.can_redo


def test_saving_keeps_line_ends_and_permissions(tmp_path):
    path = tmp_path / "study.toml"
    path.write_bytes(b'crs = "local"\r\nname = "A"\r\n')
    path.chmod(0o640)
    mode, document = path.stat().st_mode, Document(path)
    document.change({("name",): "Ø"})
    document.save()
    assert path.read_bytes() == 'crs = "local"\r\nname = "Ø"\r\n'.encode()
    assert (path.stat().st_mode, list(tmp_path.iterdir())) == (mode, [path])


def test_a_failed_save_leaves_the_file_whole(document, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    document.change({("name",): "Other"})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        document.save()
    assert (document.path.read_text(), document.is_saved) == (STUDY, False)


@pytest.mark.parametrize("existed", [True, False])
def test_a_file_written_meanwhile_is_overwritten_only_on_request(tmp_path, existed):
    path = tmp_path / "study.toml"
    if existed:
        path.write_text(STUDY)
    document = Document(tmp_path)
    path.write_text("# theirs\n")
    with pytest.raises(ChangedOnDiskError):
        document.save()
    assert path.read_text() == "# theirs\n"
    document.save(overwrite=True)
    assert path.read_text() == document.text


def test_a_broken_file_opens_and_is_left_as_it_is(tmp_path):
    (tmp_path / "study.toml").write_text("format = 1\nneq = 10 t\n")
    document = Document(tmp_path)
    assert "line 2" in document.syntax_fault.cause
    with pytest.raises(InputError, match="Mend it first"):
        document.change({("name",): "A"})
    assert document.is_saved
