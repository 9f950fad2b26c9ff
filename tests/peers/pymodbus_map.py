"""A pymodbus server with all four tables, for a register map.

Its first line of output is the link that reaches it. Each request is appended to requests.log as
FUNCTION ADDRESS COUNT, followed by the values of a write.
"""

import argparse
import asyncio
from pathlib import Path
from typing import Any

from null_modem import open_null_modem
from pymodbus.client.mixin import ModbusClientMixin as Codec
from pymodbus.constants import ExcCodes
from pymodbus.pdu import ModbusPDU
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

NODE = 1
READ_FUNCTIONS = (1, 2, 3, 4)


def tables() -> tuple[list[SimData], list[SimData], list[SimData], list[SimData]]:
    holding = [
        1500,
        *Codec.convert_to_registers(-125, Codec.DATATYPE.INT16),
        # 77.5146 in the orders ABCD, CDAB, BADC and DCBA.
        *(0x429B, 0x077A, 0x077A, 0x429B, 0x9B42, 0x7A07, 0x7A07, 0x9B42),
        *Codec.convert_to_registers(-70000, Codec.DATATYPE.INT32, "little"),
    ]
    inputs = [650, *Codec.convert_to_registers(4_000_000_000, Codec.DATATYPE.UINT32)]
    return (
        [SimData(0, values=[False, True] + [False] * 14, datatype=DataType.BITS)],
        [SimData(0, values=[True, False] + [False] * 14, datatype=DataType.BITS)],
        [SimData(0, values=holding, datatype=DataType.REGISTERS), SimData(100, values=7, datatype=DataType.REGISTERS)],
        [SimData(0, values=inputs, datatype=DataType.REGISTERS)],
    )


def log_request(sending: bool, pdu: ModbusPDU) -> ModbusPDU:
    if not sending:
        written = [] if pdu.function_code in READ_FUNCTIONS else pdu.registers or pdu.bits
        with Path("requests.log").open("a") as log:
            print(pdu.function_code, pdu.address, len(written) or pdu.count, *map(int, written), file=log)
    return pdu


async def serve(options: argparse.Namespace) -> None:
    async def refuse(function: int, _start: int, _address: int, count: int, _now: Any, _new: Any) -> ExcCodes | None:
        if function == 16 and options.no_function_16:
            return ExcCodes.ILLEGAL_FUNCTION
        return ExcCodes.ILLEGAL_VALUE if function == 3 and count > options.longest_read else None

    device = SimDevice(NODE, tables(), action=refuse)
    Path("requests.log").write_text("")
    server: Any
    if options.link == "tcp":
        server = ModbusTcpServer(device, address=("127.0.0.1", 0), trace_pdu=log_request)
        await server.serve_forever(background=True)
        print(f"modbus-tcp:127.0.0.1:{server.transport.sockets[0].getsockname()[1]}", flush=True)
    else:
        ours, theirs = open_null_modem()
        server = ModbusSerialServer(device, port=ours, baudrate=19200, trace_pdu=log_request)
        await server.serve_forever(background=True)
        print(f"serial:{theirs}", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("link", choices=["rtu", "tcp"])
    parser.add_argument("--no-function-16", action="store_true")
    parser.add_argument("--longest-read", type=int, default=125)
    asyncio.run(serve(parser.parse_args()))
