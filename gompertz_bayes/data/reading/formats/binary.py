"""Binary files: those that can be read, and the names of the others."""

import re
from collections.abc import Callable
from functools import partial
from typing import IO

from gompertz_bayes.data.reading.formats.parquet import parquet_table
from gompertz_bayes.data.reading.formats.statistical import (
    SAS,
    SAS_TRANSPORT,
    SPSS,
    STATA,
    data_set_table,
)
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.errors import DataError, GompertzError

_UNPACK, _EXPORT = "Unpack it first.", "Save the table as CSV, XLSX or Parquet."
_REFUSED = {
    rb"\x1f\x8b": ("a gzip archive, or R data", f"{_UNPACK} From R, use write.csv."),
    rb"BZh\d1AY&SY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"[^\n]{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": ("R data", "From R, use write.csv."),
    rb"\*\*COMPRESSED\*\*": ("a SAS CPORT file", "From SAS, save it as XPORT or CSV."),
    rb"ARROW1\0|FEA1\0": ("a Feather or Arrow file", _EXPORT),
    rb"\x89HDF|CDF[\x01\x02\x05]": (
        "an HDF5 or netCDF file",
        f"{_EXPORT} For a result, use gb.load.",
    ),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"\0\x01\0\0Standard (Jet|ACE)": ("an Access database", _EXPORT),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _EXPORT),
    rb"\x93NUMPY": ("a NumPy array", _EXPORT),
    rb"\x80(\x04\x95|\x05\x95|[\x02\x03][c\]}(])": ("a Python pickle", _EXPORT),
    rb"%PDF": ("a PDF document", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("an image", _EXPORT),
}

type _Reader = Callable[[str, IO[bytes], Request], Table]


def binary_format(name: str, start: bytes) -> str | None:
    """The format of a file that `binary_table` reads. Other known formats are refused."""
    for mark, (kind, remedy) in _REFUSED.items():
        if re.match(mark, start):
            raise DataError(f"{name} is {kind}, which cannot be read. {remedy}")
    return next((kind for kind, (mark, _) in _READERS.items() if re.match(mark, start)), None)


def binary_table(name: str, file: IO[bytes], kind: str, request: Request) -> Table:
    try:
        return _READERS[kind][1](name, file, request)
    except (GompertzError, MemoryError):
        raise
    except Exception as error:  # A damaged file raises errors of many types.
        raise DataError(
            f"{name} cannot be read as {kind} ({error!s:.200}). Save it again, or as CSV."
        ) from None


_READERS: dict[str, tuple[bytes, _Reader]] = {
    "Parquet": (rb"PAR1\x15", parquet_table),
    "a Stata data set": (
        rb"<stata_dta>|[h-s][\x01\x02]\x01[\0\x01]",
        partial(data_set_table, STATA),
    ),
    "a SAS data set": (rb"\0{12}\xc2\xea\x81\x60", partial(data_set_table, SAS)),
    "a SAS transport file": (rb"HEADER RECORD\*{7}LIB", partial(data_set_table, SAS_TRANSPORT)),
    "an SPSS data set": (rb"\$FL[23]", partial(data_set_table, SPSS)),
}
