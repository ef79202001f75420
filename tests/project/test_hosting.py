"""The Docker image, built and run by buildah; the wheel; and the proxy set-up of docs/hosting.md.

No image is pulled. The Dockerfile's two bases are stand-ins, unpacked from Debian's packages.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

import psutil
import pytest

from tools.server import dashboard, free_port, running, script

pytestmark = pytest.mark.hosting

ROOT = Path(__file__).parents[2]
SLIM = ["base-files", "dash", "coreutils", "libstdc++6", "tzdata", "python3-venv", "python-is-python3"]
COMPILERS = ["gcc", "python3-dev"]
CERTIFICATES = "etc/ssl/certs/ca-certificates.crt"


def output(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, **options).stdout.strip()


@dataclass(frozen=True)
class Buildah:
    """With a store of its own, and in the modes that need neither an engine nor an overlay file system."""

    store: Path

    def command(self, *words):
        places = ["--root", f"{self.store}/images", "--runroot", f"{self.store}/state"]
        return ["buildah", *places, "--storage-driver", "vfs", *map(str, words)]

    def __call__(self, *words):
        return output(*self.command(*words))

    def stand_in(self, name, packages):
        """Debian's Python under the name of a base image. It reaches packages as this machine does."""
        container = self("from", "scratch")
        root = Path(self("mount", container))
        options = [f"--aptopt={line}" for line in output("apt-config", "dump", "Acquire").splitlines()]
        include = f"--include={','.join(packages)}"
        output("mmdebstrap", "--variant=extract", include, *options, "bookworm", root)
        (root / CERTIFICATES).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(Path("/", CERTIFICATES), root / CERTIFICATES)
        self("config", "--env", "PATH=/usr/local/bin:/usr/bin:/bin", container)
        self("commit", "--quiet", "--rm", container, name)


@dataclass(frozen=True)
class Container:
    buildah: Buildah
    name: str
    config: dict
    port: int

    def command(self, *words):
        # A container's own network is what makes 0.0.0.0 safe. A chroot has none, so it gets loopback.
        settings = ["--env", "HRDASH_ADDRESS=127.0.0.1", "--env", f"HRDASH_PORT={self.port}"]
        return self.buildah.command("run", "--isolation", "chroot", *settings, self.name, "--", *words)

    def status(self, *words):
        return subprocess.run(self.command(*words)).returncode


@pytest.fixture(scope="module")
def container():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        buildah = Buildah(Path(folder))
        for base in re.findall(r"(?m)^FROM (\S+)", (ROOT / "Dockerfile").read_text()):
            buildah.stand_in(base, SLIM if "slim" in base else SLIM + COMPILERS)
        # Only Docker's own format keeps the health check.
        buildah("build", "--pull-never", "--isolation", "chroot", "--format", "docker", "-t", "hrcore", ROOT)
        config = json.loads(buildah("inspect", "--type", "image", "hrcore"))["Docker"]["config"]
        yield Container(buildah, buildah("from", "--pull-never", "hrcore"), config, free_port())


def test_the_dockerfile_passes_hadolint():
    assert subprocess.run([script("hadolint"), ROOT / "Dockerfile"]).returncode == 0


def test_the_image_solves_with_its_kernels_and_without_privileges(container):
    solved = output(*container.command("hrcore", "solve", "--mesh", "reference", "--level", "1", "--json"))
    assert json.loads(solved)["n_bad"] == 64
    kernels = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in ROOT.glob("hrcore/**/*.c")]
    assert container.status("python", "-c", f"import {', '.join(kernels)}") == 0
    assert output(*container.command("id", "-u")) == "10001"
    assert container.status("sh", "-c", "test ! -w . && test ! -w /opt/hrcore && ! command -v gcc") == 0


def test_the_image_starts_serves_and_stops(container, visit):
    _, *health = container.config["Healthcheck"]["Test"]
    assert container.status(*health) == 1

    with running(container.command(*container.config["Cmd"]), container.port) as server:
        # As Docker does, allow it some failures while it starts.
        assert any(container.status(*health) == 0 for _ in range(10))
        for host in ("localhost", "127.0.0.1"):
            visitor = visit(f"http://{host}:{container.port}/")
            assert visitor.figure("n_bad").startswith("648")
            visitor.open_tab("Lessons")
            visitor.set("Type", "file")
            visitor.set("Refinements", 1)
            visitor.page.locator("input[type=file]").set_input_files(
                sorted(ROOT.glob("assets/cases/hexagon.*"))
            )
            visitor.until(lambda: visitor.figure("n_interior") == "7")  # noqa: B023
            visitor.close()
        # An engine signals the container's own process, which is here below buildah's.
        below = psutil.Process(server.process.pid).children(recursive=True)
        next(process for process in below if process.name() == "hrdash").terminate()
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log.read_text()
    assert container.status(*health) == 1


def test_a_wheel_from_git_is_whole_and_serves_every_later_python(tmp_path):
    output(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, f"git+{ROOT.as_uri()}")
    (wheel,) = tmp_path.glob("*-cp311-abi3-*.whl")
    tracked = output("git", "ls-tree", "-r", "--name-only", "HEAD", "hrcore", "app/hrdash", cwd=ROOT)
    wanted = {re.sub(r"\.c$", ".abi3.so", name.removeprefix("app/")) for name in tracked.splitlines()}
    with zipfile.ZipFile(wheel) as archive:
        assert wanted - set(archive.namelist()) == set()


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
