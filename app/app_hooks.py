"""What `panel serve app` runs before its first visitor."""


def on_server_loaded(server_context: object) -> None:
    from hrdash.page import spare_pages

    spare_pages()
