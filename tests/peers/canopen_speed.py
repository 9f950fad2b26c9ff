"""python-canopen as the benchmark's server, and as the peer that it is timed beside.

Usage: canopen_speed.py serve EDS | load EDS | read EDS PTY | bare EDS PTY
The server prints its pty. The others print the seconds that their work took, without start-up and imports.
"""

import os
import signal
import statistics
import sys
import time
import tty

import can
import canopen
from canopen_protocol import NODE, connect


def settings(sheet: str) -> list[tuple[int, int]]:
    """Each writable object's index and default."""
    return [(entry.index, entry.default) for entry in canopen.import_od(sheet, NODE).values() if entry.writable]


def serve(sheet: str) -> None:
    near, far = os.openpty()
    tty.setraw(far)
    # python-can opens only a path, and a pty's near end has none. A relay would slow every client alike.
    _, stand_in = os.openpty()
    bus = can.Bus(os.ttyname(stand_in), "slcan", sleep_after_open=0)
    os.dup2(near, bus.serialPortOrig.fileno())
    with canopen.Network(bus).connect() as network:
        network.create_node(NODE, sheet)
        print(os.ttyname(far), flush=True)
        signal.pause()


def load(sheet: str) -> float:
    def once() -> float:
        start = time.perf_counter()
        canopen.import_od(sheet, NODE)
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(5))


def read(sheet: str, path: str) -> float:
    wanted = settings(sheet)
    with connect(path) as network:
        sdo = network.add_node(NODE, sheet).sdo
        start = time.perf_counter()
        for index, default in wanted:
            assert sdo[index].raw == default
        return time.perf_counter() - start


def bare(sheet: str, path: str) -> float:
    """Writes each request and waits for the end of a line: what the server and the pty alone need."""
    objects = (index.to_bytes(2, "little").hex() for index, _ in settings(sheet))
    requests = [f"t{0x600 + NODE:03X}840{index}0000000000\r".encode() for index in objects]
    port = os.open(path, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(port)
    start = time.perf_counter()
    for request in requests:
        os.write(port, request)
        while not os.read(port, 64).endswith(b"\r"):
            pass
    return time.perf_counter() - start


if __name__ == "__main__":
    print({"serve": serve, "load": load, "read": read, "bare": bare}[sys.argv[1]](*sys.argv[2:]))
