"""python-canopen and python-can as the other end of the CAN protocol tests.

Usage: canopen_protocol.py master PTY | device PTY | socketcand PORT
"""

import sys

import can
import canopen
from canopen.objectdictionary import ODVariable, datatypes

NODE = 5
BLOB = 0x2000
IDENTITY = [0x1234, 0x80000001, 0, 0xCAFEF00D]


def connect(path: str) -> canopen.Network:
    network = canopen.Network()
    network.NOTIFIER_CYCLE = 0.05
    network.connect(interface="slcan", channel=path, bitrate=500000, sleep_after_open=0)
    return network


def master(path: str) -> None:
    with connect(path) as network:
        sdo = network.add_node(NODE, canopen.ObjectDictionary()).sdo
        sdo.RESPONSE_TIMEOUT = 5
        for length in (1, 4, 5, 7, 8, 889, 890, 2000):
            data = bytes((at + length) % 251 for at in range(length))
            sdo.download(BLOB, 0, data)
            with sdo.open(BLOB, 0, "rb", block_transfer=True) as stream:
                assert stream.read() == data
            with sdo.open(BLOB, 0, "wb", size=length, block_transfer=True) as stream:
                stream.write(data[::-1])
            assert sdo.upload(BLOB, 0) == data[::-1]
        try:
            sdo.upload(0x2FFF, 0)
        except canopen.SdoAbortedError as error:
            assert error.code == 0x06020000
        else:
            raise AssertionError("an absent object was read")

        lss = network.lss
        lss.RESPONSE_TIMEOUT = 0.3
        assert lss.fast_scan() == (True, IDENTITY)
        lss.RESPONSE_TIMEOUT = 5
        assert lss.inquire_node_id() == 0xFF
        lss.configure_node_id(9)
        lss.configure_bit_timing(3)
        lss.store_configuration()
        lss.send_switch_state_global(lss.WAITING_STATE)
        assert lss.send_switch_state_selective(*IDENTITY)
        serial = lss.inquire_lss_address(canopen.lss.CS_INQUIRE_SERIAL_NUMBER)
        assert serial == IDENTITY[3]


def device(path: str) -> None:
    """Serves until its input closes, then sends an emergency."""
    dictionary = canopen.ObjectDictionary()
    for index, data_type in ((0x1017, datatypes.UNSIGNED16), (BLOB, datatypes.DOMAIN)):
        variable = ODVariable(f"object {index:X}", index)
        variable.data_type = data_type
        dictionary.add_object(variable)
    with connect(path) as network:
        node = network.create_node(NODE, dictionary)
        print("ready", flush=True)
        sys.stdin.read()
        node.nmt.stop_heartbeat()
        node.emcy.send(0x4210, 9, b"\x01\x02")


def socketcand(port: str) -> None:
    """Expects every frame to be sent back."""
    with can.Bus("can0", "socketcand", host="127.0.0.1", port=int(port)) as bus:
        for extended in (False, True):
            for data in (b"", b"\x01", bytes(range(248, 256))):
                sent = can.Message(arbitration_id=0x23, is_extended_id=extended, data=data)
                bus.send(sent)
                echo = bus.recv(5)
                assert echo is not None
                assert (echo.arbitration_id, echo.is_extended_id) == (0x23, extended)
                assert echo.data == data


if __name__ == "__main__":
    roles = {"master": master, "device": device, "socketcand": socketcand}
    roles[sys.argv[1]](sys.argv[2])
