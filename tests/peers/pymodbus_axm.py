"""A pymodbus server laid out like an AxM: one address is one whole parameter.

It has only the documented registers. Its first line of output is the link that reaches it,
and each write that it accepts is appended to writes.log as NAME=VALUE.
"""

import argparse
import asyncio
import json
from pathlib import Path
from typing import Any, Literal

from null_modem import open_null_modem
from pymodbus.client.mixin import ModbusClientMixin as Codec
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import SimData, SimDevice

TYPES = {
    "bool": Codec.DATATYPE.UINT16,
    "u16": Codec.DATATYPE.UINT16,
    "i16": Codec.DATATYPE.INT16,
    "u32": Codec.DATATYPE.UINT32,
    "i32": Codec.DATATYPE.INT32,
    "f32": Codec.DATATYPE.FLOAT32,
}


class Drive:
    def __init__(self, options: argparse.Namespace) -> None:
        self.order: Literal["big", "little"] = options.word_order
        self.refused: list[str] = options.refuse
        values = dict(setting.split("=") for setting in options.set)
        table = json.loads(Path(options.table).read_text())["parameters"]
        self.parameters = {int(p["address"]) - options.offset: p for p in table if p["evidence"] != "assumed"}
        self.registers: dict[int, list[int]] = {}
        for address, parameter in self.parameters.items():
            value = float(values.get(parameter["name"], parameter["default"] or 0))
            number = value if parameter["type"] == "f32" else int(value)
            self.registers[address] = Codec.convert_to_registers(number, TYPES[parameter["type"]], self.order)

    async def async_getValues(self, _node: int, _function: int, address: int, count: int) -> list[int] | ExcCodes:
        registers = self.registers.get(address, [])
        return registers if len(registers) == count else ExcCodes.ILLEGAL_ADDRESS

    async def async_setValues(self, _node: int, _function: int, address: int, values: list[int]) -> ExcCodes | None:
        if len(self.registers.get(address, [])) != len(values):
            return ExcCodes.ILLEGAL_ADDRESS
        parameter = self.parameters[address]
        if parameter["name"] in self.refused:
            return ExcCodes.ILLEGAL_VALUE
        self.registers[address] = list(values)
        value = Codec.convert_from_registers(list(values), TYPES[parameter["type"]], self.order)
        with Path("writes.log").open("a") as log:
            print(f"{parameter['name']}={value}", file=log)
        return None


async def serve(options: argparse.Namespace) -> None:
    ours, theirs = open_null_modem()
    server: Any = ModbusSerialServer(SimDevice(0, [SimData(0)]), port=ours, baudrate=38400)
    # pymodbus's own store cannot hold 32-bit values at neighbouring addresses.
    server.context = Drive(options)
    Path("writes.log").write_text("")
    await server.serve_forever(background=True)
    print(f"serial:{theirs}", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="the output of 'drivedeck describe phase-axm --json'")
    parser.add_argument("--offset", type=int, default=0)
    parser.add_argument("--word-order", choices=["big", "little"], default="big")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--refuse", action="append", default=[], metavar="NAME")
    asyncio.run(serve(parser.parse_args()))
