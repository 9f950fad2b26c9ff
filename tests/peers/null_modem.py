"""Two ptys joined like the ends of a null-modem cable."""

import os
import select
import threading
import tty


def open_null_modem() -> tuple[str, str]:
    """Return the paths of both ends. They stay joined until the program exits."""
    pairs = [os.openpty(), os.openpty()]
    for _, far in pairs:
        tty.setraw(far)
    (left, left_far), (right, right_far) = pairs

    def carry() -> None:
        while True:
            for source in select.select([left, right], [], [])[0]:
                os.write(right if source == left else left, os.read(source, 4096))

    threading.Thread(target=carry, daemon=True).start()
    return os.ttyname(left_far), os.ttyname(right_far)
