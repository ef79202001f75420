"""The Dockerfile, replayed without Docker, and the proxy set-up of docs/hosting.md."""

import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

from tools.server import dashboard, free_port, running, script

pytestmark = pytest.mark.hosting

ROOT = Path(__file__).parents[2]
TEXT = re.sub(r"(?m)^#.*\n|\\\n", "", (ROOT / "Dockerfile").read_text())
BUILD, FINAL = (
    [line.split(None, 1) for line in stage.splitlines()[1:] if line] for stage in TEXT.split("FROM ")[1:]
)


@pytest.fixture(scope="module")
def image():
    """A folder that stands for the image's root, after the build stage."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        root.chmod(0o755)
        (root / "bin").mkdir()
        (root / "bin" / "python").symlink_to("/usr/bin/python3")
        for instruction, argument in BUILD:
            if instruction == "WORKDIR":
                (here := root / argument.lstrip("/")).mkdir()
            elif instruction == "COPY":
                *sources, target = argument.split()
                for source in sources:
                    assert f"!{source}\n" in (ROOT / ".dockerignore").read_text()
                    (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(
                        ROOT / source, here / target
                    )
            else:
                assert instruction == "RUN"
                environment = os.environ | {"PATH": f"{root}/bin:/usr/bin:/bin"}
                subprocess.run(
                    argument.replace("/opt/", f"{root}/opt/"),
                    shell=True,
                    check=True,
                    cwd=here,
                    env=environment,
                )
        # Only /opt/hrcore reaches the final stage.
        shutil.rmtree(here)
        yield root


def container(root, port):
    """What `subprocess` needs to run a command as the final stage would."""
    final = dict(FINAL)
    variables = dict(pair.split("=") for pair in shlex.split(final["ENV"].replace("/opt/", f"{root}/opt/")))
    variables["PATH"] = variables["PATH"].replace("$PATH", "/usr/bin:/bin")
    # A container's own network is what makes 0.0.0.0 safe; here that has to be loopback.
    variables |= {"HRDASH_ADDRESS": "127.0.0.1", "HRDASH_PORT": str(port), "HOME": "/"}
    folder = root / final["WORKDIR"].lstrip("/")
    folder.mkdir(mode=0o555, exist_ok=True)
    user, group = map(int, final["USER"].split(":"))
    assert user != 0
    return {"env": variables, "cwd": folder, "user": user, "group": group, "extra_groups": []}


def test_the_dockerfile_passes_hadolint():
    assert subprocess.run([script("hadolint"), ROOT / "Dockerfile"]).returncode == 0


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_image_starts_serves_and_stops(image, visit, source):
    if source == "git":
        pip = [image / "opt/hrcore/bin/pip", "install", "--quiet", "--no-deps", "--force-reinstall"]
        subprocess.run([*pip, f"git+{ROOT.as_uri()}"], check=True)
    port = free_port()
    inside, final = container(image, port), dict(FINAL)
    health = json.loads(final["HEALTHCHECK"].partition("CMD")[2])
    solved = subprocess.run(
        ["hrcore", "solve", "--mesh", "reference", "--level", "1", "--json"], capture_output=True, **inside
    )
    assert json.loads(solved.stdout)["n_bad"] == 64
    assert subprocess.run(health, **inside).returncode == 1

    with running(json.loads(final["CMD"]), port, **inside) as server:
        assert subprocess.run(health, **inside).returncode == 0
        for host in ("localhost", "127.0.0.1"):
            visitor = visit(f"http://{host}:{port}/")
            assert visitor.figure("n_bad").startswith("648")
            visitor.open_tab("Lessons")
            visitor.set("Type", "file")
            visitor.set("Refinements", 1)
            visitor.page.locator("input[type=file]").set_input_files(
                sorted(ROOT.glob("assets/cases/hexagon.*"))
            )
            visitor.until(lambda: visitor.figure("n_interior") == "7")  # noqa: B023
            visitor.close()
        server.process.terminate()
        assert server.process.wait(10) == 0
        assert "Traceback" not in server.log.read_text()


def test_behind_nginx_with_a_prefix_and_a_host_name(visit, tmp_path):
    (location,) = re.findall(r"(?s)```nginx\n(.*?)```", (ROOT / "docs" / "hosting.md").read_text())
    port = free_port()
    with dashboard(prefix="/hrcore", hosts="class.localhost") as backend:
        temporary = "".join(
            f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        block = f"listen 127.0.0.1:{port}; {location.replace('5006', str(backend.port))}"
        configuration = tmp_path / "nginx.conf"
        configuration.write_text(
            f"daemon off; pid {tmp_path}/pid; events {{}} "
            f"http {{ access_log off; {temporary} server {{ {block} }} }}"
        )
        with running(["nginx", "-e", "stderr", "-c", str(configuration)], port):
            visitor = visit(f"http://class.localhost:{port}/hrcore/?n=8")
            visitor.set("Diagonal", "left")
            assert len(visitor.column("mesh-bad", "x")) == 36
            assert visitor.page.evaluate("location.pathname") == "/hrcore/"
            visitor.close()

            assert [handshake(port, name) for name in ("class.localhost", "other.localhost")] == [101, 403]
            assert "Refusing websocket connection" in backend.log.read_text()


def handshake(port, origin):
    """The status with which the websocket answers a page that was served from another place."""
    headers = {"Upgrade": "websocket", "Connection": "Upgrade", "Origin": f"http://{origin}"}
    headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "A" * 22 + "=="}
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", "/hrcore/ws", headers=headers)
        return connection.getresponse().status
