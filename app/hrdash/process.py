"""What a server process does for all its visitors."""

import ctypes
import gc
import logging
import os
import platform
import sys
from functools import cache

import holoviews as hv
from bokeh.settings import settings as bokeh_settings
from threadpoolctl import threadpool_limits
from tornado.websocket import WebSocketClosedError

from hrcore.pipeline.cache import CACHE
from hrdash.parts.defaults import remember_defaults
from hrdash.settings import settings


@cache
def prepare_process() -> None:
    CACHE.max_bytes = settings().cache_mb * 2**20
    # Checking each page for mistakes of layout walks all its models.
    bokeh_settings.perform_document_validation = False
    remember_defaults()
    hv.Store.set_current_backend(hv.renderer("bokeh").backend)
    # The workers are the parallelism; more threads on top would only compete with them.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    threadpool_limits(1)
    # The event loop needs the interpreter often and briefly, and by default would wait 5 ms each time.
    sys.setswitchinterval(0.0005)
    # Bokeh collects garbage whenever a tab closes, and need not walk the imported libraries each time.
    gc.freeze()
    logging.getLogger("asyncio").addFilter(_is_not_about_a_closed_tab)


def return_free_memory() -> None:
    """glibc keeps what the workers have freed, scattered among what lives on, unless it is asked."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def _is_not_about_a_closed_tab(record: logging.LogRecord) -> bool:
    """If a tab closes in the middle of a message, Panel drops the failed write, and asyncio would log it."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
