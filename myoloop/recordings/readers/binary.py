"""Raw binary: rows of numbers of one type, with no header."""

from pathlib import Path

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.recordings.readers.columns import Column, Columns, ReadOptions

SUFFIXES = (".bin", ".raw")


def read(path: Path, options: ReadOptions) -> Columns:
    if not (options.dtype and options.columns):
        raise MyoloopError(
            "Raw binary needs both dtype= and columns=, as in dtype=int16 columns=8."
        )
    try:
        dtype = np.dtype(options.dtype)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iuf":
        raise MyoloopError(
            f"dtype={options.dtype} is no type of number. Use one such as int16, uint8 or float32; "
            ">i2 is big-endian."
        )
    size, row = path.stat().st_size, dtype.itemsize * options.columns
    if size % row:
        raise MyoloopError(
            f"Its {size} bytes are not whole rows of {options.columns} {dtype} values. Check dtype= "
            "and columns=."
        )
    table = np.fromfile(path, dtype).reshape(-1, options.columns).astype(dtype.newbyteorder("="))
    found = Columns([Column("", values) for values in table.T])
    head = table[:10_000]
    if dtype.kind != "f" and len(head) and 20 * head.byteswap().std() < head.std():
        other = dtype.newbyteorder().str
        found.warnings.append(
            f"It looks as if its bytes were the other way round. Try dtype='{other}'."
        )
    return found
