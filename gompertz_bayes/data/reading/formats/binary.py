"""Binary files: those that pandas reads, and the names of the others."""

import re
from collections.abc import Callable
from typing import IO, Any

from gompertz_bayes.data.reading.formats.frames import frame_table
from gompertz_bayes.data.reading.formats.limits import within_limit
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
    rb"\$FL[23]": ("an SPSS data set", _EXPORT),
    rb"\*\*COMPRESSED\*\*": ("a SAS CPORT file", "From SAS, save it as XPORT or CSV."),
    rb"HEADER RECORD\*{7}LIBV8": ("a SAS transport file of version 8", "Save it in version 5."),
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
# What pandas makes of a zero in a SAS transport file.
_TRANSPORT_ZERO = 16.0**-65

type _Reader = Callable[[str, IO[bytes], Request], Any]


def binary_format(name: str, start: bytes) -> str | None:
    """The format of a file that `binary_table` reads. Other known formats are refused."""
    for mark, (kind, remedy) in _REFUSED.items():
        if re.match(mark, start):
            raise DataError(f"{name} is {kind}, which cannot be read. {remedy}")
    return next((kind for kind, (mark, _) in _READERS.items() if re.match(mark, start)), None)


def binary_table(name: str, file: IO[bytes], kind: str, request: Request) -> Table:
    try:
        frame = _READERS[kind][1](name, file, request)
    except (GompertzError, MemoryError):
        raise
    except UnicodeError:
        raise DataError(
            f"{name} has text that is not in the expected encoding. Name the one that it was "
            f"saved in with {request.say('encoding', ..., 'NAME')}."
        ) from None
    except Exception as error:  # A damaged file raises errors of many types.
        raise DataError(
            f"{name} cannot be read as {kind} ({error!s:.200}). Save it again, or as CSV."
        ) from None
    return frame_table(frame, request, name)


def _within_limits(name: str, rows: int, columns: int) -> None:
    for amount, what in ((rows, "rows"), (columns, "columns"), (rows * columns, "cells")):
        within_limit(name, amount, what)


def _parquet(name: str, file: IO[bytes], request: Request) -> Any:
    import pandas as pd
    from pyarrow.parquet import read_metadata

    about = read_metadata(file)
    _within_limits(name, about.num_rows, about.num_columns)
    parts = map(about.row_group, range(about.num_row_groups))
    within_limit(name, sum(part.total_byte_size for part in parts), "bytes")
    return pd.read_parquet(file)


def _stata(name: str, file: IO[bytes], request: Request) -> Any:
    """Values that have labels are read as those labels, unless two share one."""
    import pandas as pd

    top = file.read(128)
    tagged = re.search(rb"([LM])SF</byteorder><K>(.{2,4})</K><N>(.{4,8})</N>", top, re.DOTALL)
    order, columns, rows = tagged.groups() if tagged else (top[1:2], top[4:6], top[6:10])
    sizes = (int.from_bytes(n, "big" if order in b"M\x01" else "little") for n in (rows, columns))
    _within_limits(name, *sizes)
    file.seek(0)
    try:
        return pd.read_stata(file)
    except ValueError:
        file.seek(0)
        return pd.read_stata(file, convert_categoricals=False)


def _sas(name: str, file: IO[bytes], request: Request) -> Any:
    import pandas as pd

    reader = pd.read_sas(
        file, format="sas7bdat", encoding=request.encoding or "infer", iterator=True
    )
    _within_limits(name, reader.row_count, reader.column_count)
    # pandas cuts names short in some files not written by SAS, and then confuses their columns.
    if len(set(reader.column_names) - {""}) < reader.column_count:
        raise ValueError("the names of its columns are lost")
    return reader.read()


def _transport(name: str, file: IO[bytes], request: Request) -> Any:
    import pandas as pd

    data = file.read()
    if data.count(b"HEADER RECORD*******MEMBER") > 1:
        raise DataError(f"{name} holds several data sets. Save the one to be read by itself.")
    file.seek(0)
    reader = pd.read_sas(file, format="xport", encoding=request.encoding or "utf-8", iterator=True)
    # pandas takes blank text in the last rows for padding, and would lose those rows.
    filled = len(data.rstrip(b" ")) - reader.record_start
    reader.nobs = -(-filled // reader.record_length)
    _within_limits(name, reader.nobs, len(reader.columns))
    return reader.read().replace(_TRANSPORT_ZERO, 0.0)


_READERS: dict[str, tuple[bytes, _Reader]] = {
    "Parquet": (rb"PAR1\x15", _parquet),
    "a Stata data set": (rb"<stata_dta>|[n-s][\x01\x02]\x01[\0\x01]", _stata),
    "a SAS data set": (rb"\0{12}\xc2\xea\x81\x60", _sas),
    "a SAS transport file": (rb"HEADER RECORD\*{7}LIB", _transport),
}
