"""The limit is the least of the cgroups that the process is in."""

import psutil
import pytest

from hrcore.common import memory


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"memory.max": 500}, 500),
        ("0::/system/app", {"system/app/memory.max": 300, "system/other/memory.max": 1}, 300),
        ("0::/job/step", {"job/memory.max": 200, "job/step/memory.max": "max"}, 200),
        ("5:cpu:/b\n4:memory:/a\n0::/", {f"memory/{g}/memory.limit_in_bytes": n for g, n in ("a7", "b1")}, 7),
        # A container sees its own cgroup as the root, under the host's name for it.
        ("4:memory:/docker/1f", {"memory/memory.limit_in_bytes": 400}, 400),
        ("0::/", {"memory.max": "max"}, None),
        (None, {}, None),
    ],
)
def test_cgroups(membership, files, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    for name, content in (files | {"cgroup": membership} if membership else {}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert memory.memory_limit() == (expected or psutil.virtual_memory().total)
