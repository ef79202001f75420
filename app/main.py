"""What `panel serve app` runs."""

from hrdash import build_page

build_page().servable()
