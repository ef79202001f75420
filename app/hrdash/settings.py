"""What a host can set, each through an environment variable HRDASH_<NAME> or a flag of `hrdash`."""

import os
import re
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any


def _setting(default: Any, help: str, least: int = 1, most: int = 10**12) -> Any:
    return field(default=default, metadata={"help": help, "range": (least, most)})


@dataclass(frozen=True)
class Settings:
    address: str = _setting("127.0.0.1", "The address to listen on.")
    port: int = _setting(5006, "The port to listen on.", most=65535)
    hosts: str = _setting("", "Host names that visitors use, besides localhost, separated by commas.")
    prefix: str = _setting("", "A path to serve under, such as /hrcore.")
    processes: int = _setting(1, "Server processes, each with its own cache and workers.", most=256)
    max_nodes: int = _setting(250_000, "The most nodes that a visitor's case may have.")
    max_upload_mb: int = _setting(50, "The largest upload, in MB.")
    cache_mb: int = _setting(512, "The size of each process's shared cache, in MB.")
    spare_pages: int = _setting(
        30, "Pages that each process prepares ahead, for a class.", least=0, most=1000
    )
    lessons: str = _setting("", "A folder of further lesson files.")

    @property
    def path(self) -> str:
        """The prefix with a slash in front and none behind, or nothing."""
        return f"/{self.prefix.strip('/')}".rstrip("/")

    @property
    def local_address(self) -> str:
        """Where this machine itself reaches the server."""
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.address, self.address)

    @property
    def url(self) -> str:
        return f"http://{_bracketed(self.local_address)}:{self.port}{self.path}/"

    @property
    def origins(self) -> list[str]:
        """The hosts, as Bokeh's patterns. One without a port is allowed on any, since proxies change it."""
        patterns = []
        for typed in ("localhost", "127.0.0.1", "::1", *self.hosts.lower().split(",")):
            host = _bracketed(typed.strip().split("://")[-1].partition("/")[0])
            name, port = re.sub(r":(\d+|\*)$", "", host), host.rpartition(":")[2]
            if name == host and name != "*":
                patterns += [f"{name}:*"] if name else []
            elif port in ("443", "80"):
                # A browser leaves out its scheme's usual port, and Bokeh reads any missing port as 80.
                patterns += [host, f"{name}:80"]
            else:
                patterns.append(host)
        return patterns


def _bracketed(host: str) -> str:
    """A bare IPv6 address as it stands in a URL."""
    return f"[{host}]" if host.count(":") > 1 and not host.startswith("[") else host


def variable(name: str) -> str:
    return f"HRDASH_{name.upper()}"


@cache
def settings() -> Settings:
    values: dict[str, Any] = {}
    for setting in fields(Settings):
        name, (least, most) = variable(setting.name), setting.metadata["range"]
        text = os.environ.get(name, "").strip()
        if text and setting.type is int:
            digits = text.replace("_", "")
            if not (digits.isdecimal() and least <= int(digits) <= most):
                raise ValueError(f"{name} is {text!r}; give a whole number from {least} to {most:,}.")
            values[setting.name] = int(digits)
        elif text:
            values[setting.name] = text
    values["address"] = values.get("address", Settings.address).strip("[]")
    return Settings(**values)
