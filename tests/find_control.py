"""Prints the centre of the control with this label in Drivedeck's window, as a screen reader finds it.

A label that ends in * is a prefix. Of several, the last is taken, since dialogs come last.
A second argument names the role, such as "entry".
"""

import sys
from collections.abc import Iterator

import pyatspi


def backwards(node: pyatspi.Accessible) -> Iterator[pyatspi.Accessible]:
    for at in reversed(range(node.childCount)):
        if (child := node.getChildAtIndex(at)) is not None:
            yield from backwards(child)
    yield node


def main(label: str, role: str = "") -> int:
    def fits(node: pyatspi.Accessible) -> bool:
        is_named = node.name.startswith(label[:-1]) if label.endswith("*") else node.name == label
        return is_named and role in ("", node.getRoleName()) and node.getState().contains(pyatspi.STATE_SENSITIVE)

    found = next(filter(fits, backwards(pyatspi.Registry.getDesktop(0))), None)
    if found is None:
        return 1
    box = found.queryComponent().getExtents(pyatspi.WINDOW_COORDS)
    print(box.x + box.width // 2, box.y + box.height // 2)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
