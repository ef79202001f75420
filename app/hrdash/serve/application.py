"""What one server process answers."""

import asyncio
import logging
import os
import re
from socket import socket

from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from panel.io.application import build_applications
from panel.io.liveness import LivenessHandler
from panel.io.resources import DIST_DIR
from panel.io.server import get_static_routes
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from hrdash.page import build_page, spare_pages
from hrdash.serve.scripts import script_routes
from hrdash.settings import Settings

# A link may hold a polygon of many corners. The page then moves it behind a #.
_LONGEST_REQUEST = 2**21


def answer(chosen: Settings, sockets: list[socket]) -> None:
    # Otherwise Bokeh keeps quiet about a host name that it refuses.
    logging.basicConfig(level=logging.WARNING)
    # Unlike the server's argument, Bokeh's variable takes "any port".
    os.environ["BOKEH_ALLOW_WS_ORIGIN"] = ",".join(chosen.origins)
    asyncio.set_event_loop(asyncio.new_event_loop())
    pages = build_applications({"/": build_page}, title="hrcore", location=False)
    application = BokehTornado(
        pages,
        prefix=chosen.path,
        extra_patterns=[*get_static_routes({}), ("/health", LivenessHandler, {"applications": pages})],
        ico_path=DIST_DIR / "images" / "favicon.ico",
        # A closed tab's work and memory are dropped soon after Bokeh's 15 s of grace.
        check_unused_sessions_milliseconds=2000,
    )
    application.add_handlers(".*", script_routes(re.escape(chosen.path)))
    http = HTTPServer(application, max_header_size=_LONGEST_REQUEST)
    http.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, http).start()
    spare_pages()
    IOLoop.current().start()
