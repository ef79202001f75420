"""Uploads stay in their folder, and make up one whole mesh."""

import pytest

from hrcore.exceptions import InputError
from hrcore.meshfile import read_mesh, save_upload


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "server" / "visitors" / "one"
    path.mkdir(parents=True)
    return path


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("my domain é.MESH", "my domain é.MESH"),
        ("../../x.mesh", "x.mesh"),
        ("{root}/x.mesh", "x.mesh"),
        ("C:\\data\\x.mesh", "x.mesh"),
        ("a\0\n<b>\udc80.mesh", "a___b__.mesh"),
        (".mesh", "mesh.mesh"),
        ("NUL.mesh", "meshNUL.mesh"),
        pytest.param("é" * 5000 + ".mesh", "é" * 97 + ".mesh", id="long"),
    ],
    ids=ascii,
)
def test_names_stay_in_the_folder(name, expected, folder, tmp_path, texts, is_rectangle):
    path = save_upload({name.format(root=tmp_path): texts["mesh"].encode()}, folder)
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path] == [folder / expected]
    assert is_rectangle(read_mesh(path))


@pytest.mark.parametrize("name", ["", ".", "..", "../", "a.txt"])
def test_names_without_a_mesh_suffix(name, folder, tmp_path):
    with pytest.raises(InputError, match="suffix"):
        save_upload({name: b"data"}, folder)
    assert all(file.parent == folder for file in tmp_path.rglob("*") if file.is_file())


def test_triangle_pair(folder, texts, is_rectangle):
    path = save_upload({"a.ele": texts["ele"].encode(), "a.node": texts["node"].encode()}, folder)
    assert path == folder / "a.node" and is_rectangle(read_mesh(path))


def test_xdmf_and_its_data(folder, exported, is_rectangle):
    xdmf = exported("my mesh.xdmf")
    path = save_upload({file.name: file.read_bytes() for file in (xdmf.with_suffix(".h5"), xdmf)}, folder)
    assert path == folder / xdmf.name and is_rectangle(read_mesh(path))


def test_xdmf_without_its_data(folder, exported):
    with pytest.raises(InputError, match=r"'a\.h5' is missing"):
        save_upload({"a.xdmf": exported("a.xdmf").read_bytes()}, folder)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ([], "0 files"),
        (["a.ele"], "'a.node' is missing"),
        (["a.node", "b.ele"], "'a.ele' is missing"),
        (["a.h5"], ".xdmf partner is missing"),
        (["a.msh", "b.vtk"], "one mesh at a time"),
        (["x/a.msh", "y/A.msh"], "same name"),
    ],
)
def test_not_one_whole_mesh(names, cause, folder):
    with pytest.raises(InputError, match=cause):
        save_upload(dict.fromkeys(names, b"data"), folder)


def test_size_limit_counts_all_files_before_writing_any(folder):
    with pytest.raises(InputError, match="50 MB"):
        save_upload(dict.fromkeys(["a.node", "a.ele"], bytes(25_000_001)), folder)
    with pytest.raises(InputError, match="limit"):
        save_upload({"a.msh": b"data"}, folder, max_bytes=3)
    assert not any(folder.iterdir())
