"""python-canopen's own CiA 402 master moves the simulated drives.

Usage: canopen_master.py (axm | drive) PTY, with the dictionary in device.eds.
"""

import logging
import sys
import time
from collections.abc import Callable

import canopen
from canopen_node import PATIENCE, connect

TURN = 65536
REACHED, ACKNOWLEDGED = 1 << 10, 1 << 12


def until(holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 4 * PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start(network: canopen.Network) -> canopen.BaseNode402:
    node = canopen.BaseNode402(5, "device.eds")
    network.add_node(node)
    node.sdo.RESPONSE_TIMEOUT = PATIENCE
    node.TIMEOUT_SWITCH_STATE_SINGLE = node.TIMEOUT_SWITCH_STATE_FINAL = PATIENCE
    node.nmt.state = "OPERATIONAL"
    return node


def put(node: canopen.BaseNode402, index: int, value: int, size: int = 4) -> None:
    node.sdo.download(index, 0, value.to_bytes(size, "little", signed=True))


def get(node: canopen.BaseNode402, index: int) -> int:
    return int.from_bytes(node.sdo.upload(index, 0), "little", signed=True)


def enable(node: canopen.BaseNode402, mode: int) -> None:
    node.state = "SWITCHED ON"
    put(node, 0x6060, mode, 1)
    node.state = "OPERATION ENABLED"
    assert get(node, 0x6061) == mode


def move(node: canopen.BaseNode402, target: int, flags: int = 0) -> int:
    put(node, 0x607A, target)
    node.controlword = 0x1F | flags
    until(lambda: node.statusword & ACKNOWLEDGED != 0)
    node.controlword = 0x0F
    until(lambda: node.statusword & REACHED != 0)
    return get(node, 0x6064)


def position_and_velocity(node: canopen.BaseNode402, speed: int) -> None:
    enable(node, 1)
    assert move(node, 3 * TURN) == 3 * TURN
    assert move(node, -1000, flags=0x40) == 3 * TURN - 1000
    enable(node, 3)
    put(node, 0x60FF, -speed)
    until(lambda: abs(get(node, 0x606C) + speed) < speed / 100)
    node.state = "SWITCHED ON"
    until(lambda: get(node, 0x606C) == 0)
    assert get(node, 0x6064) < 3 * TURN - 1000


def axm(node: canopen.BaseNode402) -> None:
    position_and_velocity(node, 50 * TURN)
    enable(node, -128)
    put(node, 0x6071, 5, 2)
    until(lambda: get(node, 0x606C) > 100 * TURN)


def drive(node: canopen.BaseNode402) -> None:
    position_and_velocity(node, TURN)
    put(node, 0x607C, 777)
    node.TIMEOUT_SWITCH_OP_MODE = PATIENCE
    assert node.homing()
    assert get(node, 0x6064) == 777


if __name__ == "__main__":
    # It warns at every status word that it reads by SDO.
    logging.disable(logging.WARNING)
    with connect(sys.argv[2]) as bus:
        {"axm": axm, "drive": drive}[sys.argv[1]](start(bus))
