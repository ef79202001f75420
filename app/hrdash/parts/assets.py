"""The page's own scripts and styles."""

from pathlib import Path


def asset(name: str) -> str:
    return (Path(__file__).parent / "data" / name).read_text(encoding="utf-8")
