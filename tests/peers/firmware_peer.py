"""bincopy as a reader of images, and python-canopen at either end of CiA 302-3.

Usage: firmware_peer.py image FILE | device | master PTY
The device logs its program commands to control.log and saves what it is sent to program.bin.
"""

import json
import signal
import sys
import time
import zlib
from pathlib import Path

import bincopy
import canopen
from canopen_node import NODE, PATIENCE, record, refuses, variable
from canopen_protocol import connect
from null_modem import open_null_modem


def image(path: str) -> None:
    segments = list(bincopy.BinFile(path).segments)
    spans = [{"address": part.address, "length": len(part.data)} for part in segments]
    print(json.dumps({"segments": spans, "crc32": zlib.crc32(b"".join(part.data for part in segments))}))


def device() -> None:
    Path("peer.eds").write_text(
        variable("1000", "device type", "u32", "0x191", "ro")
        + record(0x1018, "ro", [("u8", 2), ("u32", 0x1234), ("u32", 7)])
        + record(0x1F50, "rw", [("u8", 1), ("domain", 10)])
        + record(0x1F51, "rw", [("u8", 1), ("u8", 1)])
    )
    ours, theirs = open_null_modem()
    with connect(ours) as network, open("control.log", "a", buffering=1) as log:

        def written(index: int, data: bytes, **_: object) -> None:
            if index == 0x1F50:
                Path("program.bin").write_bytes(data)
            log.write("data\n" if index == 0x1F50 else f"{data[0]}\n")
            if (index, data[0]) == (0x1F51, 1):
                network.send_message(0x700 + NODE, b"\x00")

        network.create_node(NODE, "peer.eds").add_write_callback(written)
        print(f"slcan:{theirs},500k", flush=True)
        signal.pause()


def master(network: canopen.Network) -> None:
    node = network.add_node(NODE, canopen.ObjectDictionary())
    sdo = node.sdo
    sdo.RESPONSE_TIMEOUT = PATIENCE
    boot_ups: list[bytes] = []
    network.subscribe(0x700 + NODE, lambda _, data, __: boot_ups.append(bytes(data)))

    def restart_by(command: bytes) -> None:
        boot_ups.clear()
        sdo.download(0x1F51, 1, command)
        deadline = time.monotonic() + PATIENCE
        while not boot_ups:
            assert time.monotonic() < deadline, "no boot-up message"
            time.sleep(0.02)

    program = bytes(range(256)) * 12 + b"VERSION=7.5\0"
    assert sdo.upload(0x1F51, 1) == b"\x01"
    restart_by(b"\x00")
    assert refuses(node, 0x1F50, 1, program) == 0x08000022
    sdo.download(0x1F51, 1, b"\x03")
    while sdo.upload(0x1F57, 1)[0] & 1:
        time.sleep(0.05)
    assert refuses(node, 0x1F51, 1, b"\x01") == 0x08000022
    with sdo.open(0x1F50, 1, "wb", size=len(program), block_transfer=True) as stream:
        stream.write(program)
    assert sdo.upload(0x1F57, 1) == bytes(4)
    assert int.from_bytes(sdo.upload(0x1F56, 1), "little") == zlib.crc32(program)
    restart_by(b"\x01")
    assert sdo.upload(0x100A, 0) == b"7.5"


if __name__ == "__main__":
    if sys.argv[1] == "image":
        image(sys.argv[2])
    elif sys.argv[1] == "device":
        device()
    else:
        with connect(sys.argv[2]) as bus:
            master(bus)
