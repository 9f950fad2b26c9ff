"""python-canopen as the master of a simulated SIKO actuator at node 5.

Usage: siko_master.py PTY EDS
"""

import sys
import time
from collections.abc import Callable

import canopen
from canopen_protocol import NODE, connect


def wait_until(holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 30
    while not holds():
        assert time.monotonic() < deadline, "the actuator did not get there"
        time.sleep(0.02)


def position_by_pdo(node: canopen.RemoteNode, target: int) -> None:
    node.rpdo.read()
    node.tpdo.read()
    node.nmt.state = "OPERATIONAL"
    for control_word in (0x0106, 0x0107, 0x010F):
        node.rpdo[1][0x6040].raw = control_word
        node.rpdo[1].transmit()
    node.rpdo[3][0x6040].raw = 0x001F
    node.rpdo[3][0x607A].raw = target
    node.rpdo[3].transmit()
    wait_until(lambda: node.sdo[0x6041].raw == 0x1737)
    node.tpdo[3].remote_request()
    wait_until(lambda: node.tpdo[3][0x6064].raw == target)


def main(path: str, eds: str) -> None:
    with connect(path) as network:
        node = network.add_node(NODE, eds)
        node.sdo.RESPONSE_TIMEOUT = 5
        assert node.sdo[0x1008].raw == "AG05"
        assert node.sdo[0x607D][1].raw == -19999
        node.sdo[0x2410][5].raw = 75
        node.sdo[0x607C].raw = -100
        assert node.sdo[0x6064].raw == -100
        position_by_pdo(node, 150)


if __name__ == "__main__":
    main(*sys.argv[1:])
