"""What `panel serve app` runs before its first visitor."""

from hrdash.page import spare_pages


def on_server_loaded(server_context: object) -> None:
    spare_pages()
