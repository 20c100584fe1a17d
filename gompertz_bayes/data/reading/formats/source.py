"""From a path, a stream or a data frame to a table."""

import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from gompertz_bayes.data.reading.formats.binary import binary_format, binary_table
from gompertz_bayes.data.reading.formats.decoding import BLOCK_BYTES, surveyed
from gompertz_bayes.data.reading.formats.delimited import text_table
from gompertz_bayes.data.reading.formats.frames import frame_table
from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.formats.regular import mapped
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.errors import DataError

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(source: Any, request: Request) -> Table:
    """The table that a source holds, with no meaning given to its columns yet."""
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        return frame_table(source, request)
    with _opened(source) as (name, stream), ExitStack() as stack:
        # Text is read twice, to check its size and encoding first, and a pipe cannot rewind.
        rewinds = isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(name)
        file = stream if rewinds else stack.enter_context(tempfile.SpooledTemporaryFile(2**24))
        blocks = _blocks(name, stream, copy=None if rewinds else file)
        first = next(blocks, b"")
        kind = binary_format(name, first)
        if kind or first.startswith(_WORKBOOK_MARKS):
            for _ in blocks:
                pass
            file.seek(0)
            if kind:
                return binary_table(name, file, kind, request)
            # Imported here, so that a text file need not wait for the XML and zip modules.
            from gompertz_bayes.data.reading.formats.workbook import workbook_table

            return workbook_table(name, file, request)
        survey = surveyed(name, first, blocks, request, isinstance(stream.read(0), str))
        data = mapped(file, survey.size)
        file.seek(0)
        return text_table(name, file, data, survey, request)


@contextmanager
def _opened(source: Any) -> Iterator[tuple[str, IO[Any]]]:
    name = "the input"
    try:
        if isinstance(source, str) and source == "-":
            if sys.stdin is None:
                raise DataError("Standard input is closed. Name a file.")
            yield "standard input", getattr(sys.stdin, "buffer", sys.stdin)
        elif isinstance(source, str | os.PathLike) and "\0" not in str(source):
            name = os.path.expanduser(source)
            with open(name, "rb") as file:
                within_limit(name, os.fstat(file.fileno()).st_size, "bytes")
                yield name, file
        elif hasattr(source, "read"):
            yield name, source
        else:
            raise DataError(
                f"A path, an open file or a data frame is needed, not a {type(source).__name__}. "
                "For a list of times, use gb.Sample(times)."
            )
    except OSError as error:
        cause = error.strerror or error
        raise DataError(f"Cannot read {name:.300}: {cause}. Check the path.") from None
    except UnicodeError as error:
        raise DataError(f"Cannot decode {name}: {error}. Pass its path and encoding.") from None


def _blocks(name: str, stream: IO[Any], copy: IO[bytes] | None) -> Iterator[bytes]:
    size = 0
    while block := stream.read(BLOCK_BYTES):
        data = block.encode() if isinstance(block, str) else block
        size += len(data)
        within_limit(name, size, "bytes")
        if copy is not None:
            copy.write(data)
        yield data
