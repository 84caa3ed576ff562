"""A Temporal development server on loopback, with one worker."""

import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def running(command: list[str], folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def cluster(folder: Path) -> Iterator[str]:
    """Gives the server's address."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    address = f"127.0.0.1:{port}"
    serve = ["temporal", "server", "start-dev", "--headless", "--ip=127.0.0.1", f"--port={port}"]
    ask = ["temporal", "workflow", "count", "--address", address]
    with running(serve, folder) as server:
        while subprocess.run(ask, check=False, capture_output=True).returncode != 0:
            if server.poll() is not None:
                raise LookupError("the Temporal server did not start")
            time.sleep(0.2)
        with running(["digiprov", "worker", "--temporal", address, "--slots=2"], folder):
            yield address
