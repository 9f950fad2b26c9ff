"""A Microphase drive that shares no code with Drivedeck, on pyserial or python-can.

Where the manual is silent it does the opposite of the simulated drive: narrow values
are not sign-extended, it is deaf while it uses its flash, status bit 5 stays high from
the positioner into the save mode, and a load brings the stored mode at once.

Usage: microphase_drive.py s-net | s-can. Prints its link; events go to events.log.
"""

import re
import struct
import sys
import time
from pathlib import Path

import can
import serial  # type: ignore[import-untyped]
from null_modem import open_null_modem

NODE = 23
CONTROL, MODE, STATUS = 0x8000, 0x8001, 0x8005
SAVE_MODE = 0xCE
MASKS = {MODE: 0xFF, 0x801B: 0xFFFF, 0x8022: 0xFFFF}
KEYPAD = [*range(1, 14), *range(15, 19), 20, 22, *range(35, 54), *range(58, 68)]


def log(event: str) -> None:
    with Path("events.log").open("a") as file:
        print(event, file=file)


class Drive:
    def __init__(self) -> None:
        self.ram = dict.fromkeys([*KEYPAD, *range(0x8000, 0x803E)], 1)
        self.ram |= {CONTROL: 0, STATUS: 0x60, 0x8008: 0, 0x801B: 0, 0x802E: 0}
        self.ram |= {20: NODE, 22: 3}
        self.flash = dict(self.ram)
        self.working_mode = 1
        self.deaf_until = 0.0

    def write(self, address: int, value: int) -> None:
        self.ram[address] = value & MASKS.get(address, 0xFFFFFFFF)
        if address == MODE and self.ram[MODE] != SAVE_MODE:
            self.working_mode = self.ram[MODE]

    def save(self) -> None:
        self.flash = self.ram | {MODE: self.working_mode}
        log(f"saved in mode {self.working_mode}")

    def load(self) -> None:
        self.ram = self.flash | {CONTROL: self.ram[CONTROL]}

    def control(self, word: int) -> None:
        rising = word & ~self.ram[CONTROL]
        self.ram[CONTROL] = word
        if rising & 0x60 and self.ram[MODE] == SAVE_MODE:
            self.deaf_until = time.monotonic() + 1
            (self.save if rising & 0x20 else self.load)()
        elif rising:
            log(f"control 0x{word:02X}")


def answer(drive: Drive, command: str, rest: str) -> str | None:
    if command == "68" and int(rest, 16) in drive.ram:
        return f"{drive.ram[int(rest, 16)]:08X}"
    if command == "57" and rest in ("990019", "990010"):
        (drive.save if rest == "990019" else drive.load)()
        time.sleep(1)
        return "0000"
    digits = 8 if command in ("46", "48") else 4
    address = int(rest[:2]) + (0x8000 if digits == 8 else 0)
    if address not in drive.ram:
        return None
    if command in ("48", "58") and len(rest) == 2:
        return f"{rest}{drive.ram[address]:0{digits}X}"
    if command in ("46", "57") and len(rest) == 2 + digits:
        if address == CONTROL:
            drive.control(int(rest[2:], 16))
        drive.write(address, int(rest[2:], 16))
        return "0000"
    return None


def serve_s_net(drive: Drive, path: str, far_end: str) -> None:
    with serial.Serial(path, 19200) as port:
        print(f"serial:{far_end}", flush=True)
        while True:
            request = port.read_until(b";").decode()
            if found := re.fullmatch(rf"\\(\d\d){NODE}([0-9A-F]+);", request):
                rest = answer(drive, found[1], found[2])
                reply = f"\\{found[1]}{NODE}{rest};" if rest else "\\FF00;"
                # A two-wire adapter hands the request back first.
                port.write((request + reply).encode())


def serve_s_can(drive: Drive, path: str, far_end: str) -> None:
    me = NODE << 5 | 4
    feedback: list[tuple[int, int]] = []
    with can.Bus(interface="slcan", channel=path, sleep_after_open=0) as bus:

        def send(command: int, to: int, data: bytes) -> None:
            identifier = command << 24 | to << 12 | me
            bus.send(can.Message(arbitration_id=identifier, data=data))

        print(f"slcan:{far_end}", flush=True)
        for frame in bus:
            command, rest = divmod(frame.arbitration_id, 1 << 24)
            to, sender = divmod(rest, 1 << 12)
            status = drive.ram[STATUS]
            if time.monotonic() < drive.deaf_until:
                continue
            if (command, to, frame.dlc) == (0xA, me, 2):
                (address,) = struct.unpack("<H", frame.data)
                reply = struct.pack("<IHBB", drive.ram[address], address, 0, status)
                send(8, sender, reply)
            elif (command, to, frame.dlc) == (8, me, 8):
                value, address, set_up, word = struct.unpack("<IHBB", frame.data)
                if set_up == 1:
                    feedback = [(sender, address)]
                elif set_up == 0 and address:
                    drive.write(address, value)
                drive.control(word)
            elif (command, to, frame.dlc) == (6, 4, 0):
                log("sync")
                for master, address in feedback:
                    send(2, master, struct.pack("<IB", drive.ram[address], status))
            else:
                log(f"unexpected {frame.arbitration_id:08X}")


if __name__ == "__main__":
    Path("events.log").touch()
    serve = {"s-net": serve_s_net, "s-can": serve_s_can}[sys.argv[1]]
    serve(Drive(), *open_null_modem())
