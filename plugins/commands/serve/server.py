"""Listening, with waitress."""

import errno
import ipaddress
import logging
import os
import signal
import socket
import sys

import waitress
from flask import Flask

from mtframe import MtframeError

# Waitress refuses a larger body unread, and in plain text. Up to there the refusal is the API's own.
_BODY_SLACK = 4
_CONNECTIONS = 200


def listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        return socket.create_server(address, family=family, backlog=1024)
    except (socket.gaierror, UnicodeError):
        raise MtframeError(f"--host {host} is not an address of this machine. Try 127.0.0.1.") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise MtframeError(
                f"Port {port} of {host} is in use. Name another with --port, or 0 for any free one."
            ) from None
        reason = os.strerror(error.errno) if error.errno else error
        raise MtframeError(
            f"Cannot listen on {host}, port {port}: {reason}. Change --host or --port."
        ) from None


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(app: Flask, listener: socket.socket) -> None:
    """Until Ctrl-C or SIGTERM."""
    # Requests that wait their turn are no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    largest = _BODY_SLACK * app.config["MAX_CONTENT_LENGTH"]
    server = waitress.create_server(
        app,
        sockets=[listener],
        # A thread for each connection, so that /health finds one while the app makes translations queue.
        threads=_CONNECTIONS,
        connection_limit=_CONNECTIONS,
        max_request_body_size=largest,
        ident="mtframe",
    )
    # Otherwise SIGTERM would leave the copies of the models behind.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    print(url_of(listener), flush=True)
    server.run()
