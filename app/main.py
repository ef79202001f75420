"""What `panel serve app` runs."""

from hrdash.page import build_page

build_page().servable()
