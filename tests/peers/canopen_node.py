"""python-canopen as a device for drivedeck, and as the master of its simulated ones.

Usage: canopen_node.py device | drive PTY | encoder PTY | axm PTY
The device writes its data sheet to peer.eds and logs what it is sent to writes.log.
"""

import queue
import signal
import sys
from pathlib import Path

import canopen
from canopen_protocol import connect
from null_modem import open_null_modem

NODE = 5
PATIENCE = 10
TYPES = {
    **{"bool": 0x01, "i8": 0x02, "i16": 0x03, "i32": 0x04, "u8": 0x05, "u16": 0x06},
    **{"u32": 0x07, "f32": 0x08, "text": 0x09, "octets": 0x0A, "domain": 0x0F},
    **{"i24": 0x10, "f64": 0x11, "i40": 0x12, "i48": 0x13, "i56": 0x14, "i64": 0x15},
    **{"u24": 0x16, "u40": 0x18, "u48": 0x19, "u56": 0x1A, "u64": 0x1B},
}


def variable(section: str, name: str, kind: str, default: str, access: str) -> str:
    return (
        f"[{section}]\nParameterName={name}\nObjectType=7\nDataType={TYPES[kind]}\n"
        f"AccessType={access}\nDefaultValue={default}\nPDOMapping=1\n"
    )


def record(index: int, access: str, entries: list[tuple[str, int]]) -> str:
    head = f"[{index:X}]\nParameterName=r{index:X}\nObjectType=9\n"
    return f"{head}SubNumber={len(entries)}\n" + "".join(
        variable(f"{index:X}sub{sub}", f"s{sub}", kind, str(value), access) for sub, (kind, value) in enumerate(entries)
    )


def data_sheet() -> str:
    blank = {"text": "abc", "octets": "0102", "domain": "00"}
    return "".join(
        [
            "[DeviceInfo]\nVendorNumber=0x1234\nProductNumber=7\n",
            variable("1000", "device type", "u32", "0x191", "ro"),
            variable("1017", "heartbeat", "u16", "0", "rw"),
            record(0x1018, "ro", [("u8", 2), ("u32", 0x1234), ("u32", 7)]),
            record(0x1800, "rw", [("u8", 2), ("u32", 0x40000185), ("u8", 1)]),
            record(0x1A00, "rw", [("u8", 1), ("u32", 0x20060010), ("u32", 0)]),
            *(variable(f"{0x2000 + code:X}", kind, kind, blank.get(kind, "0"), "rw") for kind, code in TYPES.items()),
        ]
    )


def device() -> None:
    Path("peer.eds").write_text(data_sheet())
    ours, theirs = open_null_modem()
    with connect(ours) as network, open("writes.log", "a", buffering=1) as log:

        def written(index: int, subindex: int, data: bytes, **_: object) -> None:
            if (index, bytes(data)) == (0x1A00, b"\x10\x00\xad\xde"):
                raise canopen.SdoAbortedError(0x06040041)
            log.write(f"{index:X}:{subindex}={data[::-1].hex()}\n")

        node = network.create_node(NODE, "peer.eds")
        node.add_write_callback(written)
        network.subscribe(0, lambda _, data, __: log.write(f"nmt {data.hex()}\n"))
        node.nmt.state = "OPERATIONAL"
        print(f"slcan:{theirs},500k", flush=True)
        signal.pause()


def listen(network: canopen.Network, can_id: int) -> queue.Queue[bytes]:
    frames: queue.Queue[bytes] = queue.Queue()
    network.subscribe(can_id, lambda _, data, __: frames.put(bytes(data)))
    return frames


def await_frame(frames: queue.Queue[bytes], start: bytes) -> None:
    for _ in range(500):
        if frames.get(timeout=PATIENCE).startswith(start):
            return
    raise AssertionError(f"no frame began with {start.hex()}")


def refuses(node: canopen.RemoteNode, index: int, sub: int, data: bytes) -> int:
    try:
        node.sdo.download(index, sub, data)
    except canopen.SdoAbortedError as error:
        return int(error.code)
    raise AssertionError(f"{index:X}:{sub} took {data.hex()}")


def remote(network: canopen.Network, node_id: int = NODE) -> canopen.RemoteNode:
    node = network.add_node(node_id, "device.eds")
    node.sdo.RESPONSE_TIMEOUT = PATIENCE
    return node


def drive(network: canopen.Network) -> None:
    node = remote(network)
    status, beats = listen(network, 0x185), listen(network, 0x705)
    for pdo, index in ((node.tpdo[1], 0x6041), (node.rpdo[1], 0x6040)):
        pdo.read()
        pdo.clear()
        pdo.add_variable(index)
        pdo.trans_type, pdo.enabled = 255, True
        pdo.save()
    assert refuses(node, 0x1A00, 1, b"\x10\x00\x41\x60") == 0x06010000
    assert refuses(node, 0x1800, 1, b"\x99\x01\x00\x00") == 0x06090030
    node.sdo[0x6007].raw = 1
    node.sdo[0x1017].raw = 20
    await_frame(beats, b"\x7f")
    node.nmt.state = "OPERATIONAL"
    await_frame(beats, b"\x05")

    def command(control: int, state: bytes) -> None:
        node.rpdo[1][0].raw = control
        node.rpdo[1].transmit()
        await_frame(status, state)

    for control, state in ((6, b"\x21"), (7, b"\x33"), (15, b"\x37")):
        command(control, state)
    emergencies = listen(network, 0x85)
    node.sdo.download(0x1016, 1, b"\x32\x00\x01\x00")
    network.send_message(0x701, b"\x05")
    await_frame(emergencies, b"\x30\x81\x11")
    assert [error.code for error in node.emcy.log] == [0x8130]
    assert node.sdo[0x6041].raw & 0x4F == 0x08
    assert node.sdo.upload(0x1003, 1) == b"\x30\x81\x00\x00"
    await_frame(beats, b"\x7f")


def encoder(network: canopen.Network) -> None:
    beats = listen(network, 0x77F)
    network.sync.transmit()
    await_frame(beats, b"\x00")
    node = remote(network, 127)
    assert refuses(node, 0x6310, 1, b"\x0a\x00\x00\x00") == 0x06090031
    assert refuses(node, 0x6002, 0, b"\x0a\x00\x00\x00") == 0x06090032
    node.sdo[0x1020][1].raw = 99
    node.sdo[0x6320][1].raw = 2000
    assert node.sdo[0x1020][1].raw == 0
    node.sdo[0x6310][1].raw = 1000
    node.sdo[0x6301][1].raw = 1
    for preset, cams in ((500, 0), (1500, 1)):
        node.sdo[0x6009].raw = preset
        assert (node.sdo[0x6008].raw, node.sdo[0x6300][1].raw) == (preset, cams)
    positions = listen(network, 0x2FF)
    node.nmt.state = "OPERATIONAL"
    network.sync.transmit()
    await_frame(positions, (1500).to_bytes(4, "little"))
    assert refuses(node, 0x2101, 0, b"\x09") == 0x08000022
    node.nmt.state = "PRE-OPERATIONAL"

    lss = network.lss
    lss.RESPONSE_TIMEOUT = PATIENCE
    # The COB-IDs follow the first change, and not the one after the store.
    for new_id in (9, 10):
        beats = listen(network, 0x700 + new_id)
        lss.send_switch_state_global(lss.CONFIGURATION_STATE)
        lss.configure_node_id(new_id)
        lss.configure_bit_timing(2)
        lss.store_configuration()
        lss.send_switch_state_global(lss.WAITING_STATE)
        node.nmt.state = "RESET"
        await_frame(beats, b"\x00")
        node = remote(network, new_id)
        assert (node.sdo[0x2101].raw, node.sdo[0x2100].raw) == (new_id, 2)
        assert node.sdo[0x1800][1].raw == 0x40000189
        node.store()


def axm(network: canopen.Network) -> None:
    node = remote(network)
    sdo = node.sdo
    assert sdo.upload(0x1A00, 1) == b"\x10\x00\x41\x60"
    sdo.download(0x1800, 1, b"\x91\x01\x00\x00")
    assert sdo.upload(18310, 0) == b"\x91\x01"
    emergencies, beats = listen(network, 0x85), listen(network, 0x705)
    node.store()
    await_frame(emergencies, b"\x00\x76\x01")
    sdo.download(18100, 0, b"\x01\x00")
    sdo.download(0x6040, 0, b"\x80\x00")
    await_frame(beats, b"\x00")
    assert sdo.upload(18100, 0) == (3000).to_bytes(2, "little")
    status = listen(network, 0x191)
    node.nmt.state = "OPERATIONAL"
    for control, state in ((0, 0x40), (6, 0x21), (15, 0x37), (2, 0x40)):
        network.send_message(0x205, bytes([control, 0]))
        await_frame(status, bytes([state]))


if __name__ == "__main__":
    if sys.argv[1] == "device":
        device()
    else:
        with connect(sys.argv[2]) as bus:
            {"drive": drive, "encoder": encoder, "axm": axm}[sys.argv[1]](bus)
