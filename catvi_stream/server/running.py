"""Listens on an address, and runs the application there under uvicorn."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from .app import Service
from .guards import Guard
from .keeper import Keeper

_GRACE_SECONDS = 5  # for the requests that are being answered at the end


@contextmanager
def serving(listener: socket.socket, keeper: Keeper, guard: Guard) -> Iterator[None]:
    """Answer requests on other threads while the block runs."""
    config = uvicorn.Config(
        Service(keeper, guard).app(),
        log_config=None,
        log_level=logging.ERROR,
        access_log=False,  # an open page asks every second or two
        server_header=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=[[listener]], name="catvi-http", daemon=True)
    with keeper.running():
        thread.start()
        try:
            yield
        finally:
            server.should_exit = True
            thread.join(2 * _GRACE_SECONDS)
