"""Prints the variables of an EDS or DCF as python-canopen reads them for node 5.

Usage: data_sheet.py FILE
"""

import json
import sys

import canopen
from canopen.objectdictionary import ODVariable


def on_wire(variable: ODVariable, value: float | str | bytes | None) -> str | None:
    """The value's bytes in hexadecimal; text as it is."""
    if value is None or isinstance(value, str):
        return value
    variable.min = variable.max = None
    return bytes(variable.encode_raw(value)).hex()


def main() -> None:
    dictionary = canopen.import_od(sys.argv[1], node_id=5)
    found = {}
    for entry in dictionary.values():
        for variable in [entry] if isinstance(entry, ODVariable) else entry.values():
            found[f"0x{variable.index:04X}:{variable.subindex}"] = {
                "writable": variable.writable,
                "mappable": variable.pdo_mappable,
                "min": variable.min,
                "max": variable.max,
                "default": on_wire(variable, variable.default),
                "value": on_wire(variable, variable.value),
            }
    json.dump(found, sys.stdout)


if __name__ == "__main__":
    main()
