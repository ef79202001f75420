"""One small mesh in many forms: a 2 × 1 rectangle cut into four triangles at its centre."""

import json
import os
import subprocess
import sys

import meshio
import numpy as np
import pytest

from hrcore.exceptions import InputError
from hrcore.meshfile import read_mesh
from hrcore.meshfile.readers import isolation

POINTS = [[0, 0], [2, 0], [2, 1], [0, 1], [1, 0.5]]
TRIANGLES = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]

TEXTS = {
    "msh": """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
2 1 "région"
$EndPhysicalNames
$Nodes
5
1 0 0 0
2 2 0 0
3 2 1 0
4 0 1 0
50 1 0.5 0
$EndNodes
$Elements
6
1 15 2 3 1 1
2 1 2 2 1 1 2
3 2 2 1 1 1 2 50
4 2 2 1 1 2 3 50
5 2 2 1 1 3 4 50
6 2 2 1 1 4 1 50
$EndElements
""",
    "vtk": """# vtk DataFile Version 3.0

ASCII
DATASET UNSTRUCTURED_GRID
POINTS 5 double
0 0 0 2 0 0 2 1 0 0 1 0 1 0.5 0
CELLS 4 16
3 0 1 4
3 1 2 4
3 2 3 4
3 3 0 4
CELL_TYPES 4
5 5 5 5
""",
    "mesh": """MeshVersionFormatted 1
Dimension
2
# A count may share its keyword's line.
Vertices 5
0 0 1
2 0 1
2 1 1
0 1 1
1 5.0D-01 0
Edges
1
1 2 7
Triangles
4
1 2 5 0
2 3 5 0
3 4 5 0
4 1 5 0
End
""",
    "xdmf": """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0"><Domain><Grid>
<Topology TopologyType="Triangle">
<DataItem Dimensions="4 3" NumberType="Int">0 1 4 1 2 4 2 3 4 3 0 4</DataItem>
</Topology>
<Geometry GeometryType="XY"><DataItem Dimensions="5 2">0 0 2 0 2 1 0 1 1 0.5</DataItem></Geometry>
</Grid></Domain></Xdmf>
""",
    "obj": "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nv 1 0.5 0\nvn 0 0 1\n"
    "f 1//1 2//1 5//1\nf 2//1 3//1 5//1\nf 3//1 4//1 5//1\nf 4//1 1//1 5//1\n",
    "inp": "*Node\n1, 0, 0\n2, 2, 0\n3, 2, 1\n4, 0, 1\n5, 1, 0.5\n"
    "*Element, type=cpe3\n1, 1, 2, 5\n2, 2, 3, 5\n3, 3, 4, 5\n4, 4, 1, 5\n",
    "node": "# corners\n5 2 1 1\n"
    "1 0 0 9.5 1\n2 2 0 9.5 1\n3 2 1 9.5 1\n\n4 0 1 9.5 1\n5 1 .5 9.5 0 # centre\n",
    "ele": "4 3 1\n1 1 2 5 0.5\n2 2 3 5 0.5\n3 3 4 5 0.5\n4 4 1 5 0.5\n# end\n",
}


_FORKING = """
import json, os, runpy, signal, sys
import meshio

for line in sys.stdin:
    folder, sys.argv = json.loads(line)
    if not os.fork():
        signal.alarm(60)
        os.dup2(2, 1)
        os.chdir(folder)
        runpy.run_path(sys.argv[0], run_name="__main__")
        os._exit(0)
    print(os.wait()[1], flush=True)
"""


@pytest.fixture(scope="package")
def forking_python():
    with subprocess.Popen(
        [sys.executable, "-P", "-X", "utf8", "-c", _FORKING],
        env=os.environ | isolation._ENVIRONMENT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        yield process


@pytest.fixture
def warm_reader(forking_python, monkeypatch):
    """For tests that read many files: each still gets a process, forked from one that has meshio imported."""

    def run(command, cwd, **_):
        print(json.dumps([cwd, command[-4:]], default=str), file=forking_python.stdin, flush=True)
        if status := int(forking_python.stdout.readline()):
            raise subprocess.CalledProcessError(status, command)

    if hasattr(os, "fork"):
        monkeypatch.setattr(subprocess, "run", run)


@pytest.fixture
def texts():
    return dict(TEXTS)


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def exported(tmp_path):
    """Write the rectangle, or another mesh, with meshio."""

    def export(name, writer=None, points=POINTS, cells=(("triangle", TRIANGLES),), **options):
        points = np.array(points, dtype=float)
        points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        blocks = [(kind, np.array(nodes, dtype=np.int32)) for kind, nodes in cells]
        # Some writers print scalars with repr, which NumPy 2 changed.
        with np.printoptions(legacy="1.25"):
            meshio.write(tmp_path / name, meshio.Mesh(points, blocks), writer, **options)
        return tmp_path / name

    return export


@pytest.fixture
def is_rectangle():
    return lambda mesh: (
        len(mesh.vertices) == 5 and np.array_equal(mesh.vertices[mesh.triangles], np.array(POINTS)[TRIANGLES])
    )


@pytest.fixture
def refusal(tmp_path):
    """The message with which a file is refused, checked to be one line that names it but not its folder."""

    def message(path, **options):
        with pytest.raises(InputError) as caught:
            read_mesh(path, **options)
        text = str(caught.value)
        assert text.isprintable() and text.startswith(path.name) and tmp_path.name not in text
        return text

    return message
