"""Parquet files, whose encodings can pack gigabytes of cells into kilobytes."""

from typing import IO, Any

from gompertz_bayes.data.reading.formats.frames import frame_table
from gompertz_bayes.data.reading.formats.limits import within_limit, within_size
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table

# Text is measured in batches of rows that cannot unpack to more than this.
_BYTES_AT_ONCE = 2**28


def parquet_table(name: str, file: IO[bytes], request: Request) -> Table:
    import pandas as pd
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    parquet = ParquetFile(file)
    about = parquet.metadata
    within_size(name, about.num_rows, about.num_columns)
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    within_limit(name, sum(group.total_byte_size for group in groups), "bytes")
    # For each column, its part in each group of rows.
    chunks = [[group.column(at) for group in groups] for at in range(about.num_columns)]
    # A column of lists has more values than rows.
    listed = sum(
        max(sum(each.num_values for each in parts) - about.num_rows, 0) for parts in chunks
    )
    within_limit(name, listed, "values in lists")
    _within_text_limit(name, file, about, chunks)
    table = parquet.read(use_pandas_metadata=True)
    # As floats, which is how pandas holds integers beside a null, large labels would merge.
    nullable = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    frame = table.to_pandas(types_mapper=nullable.get)
    return frame_table(frame, request, name)


def _within_text_limit(name: str, file: IO[bytes], about: Any, chunks: list[list[Any]]) -> None:
    """Add up the lengths of the texts, without ever holding much of them."""
    from pyarrow.parquet import ParquetFile

    total = 0
    for at, parts in enumerate(chunks):
        column = about.schema.column(at)
        total += (column.length or 0) * sum(part.num_values for part in parts)
        within_limit(name, total, "bytes of text")
        if column.physical_type != "BYTE_ARRAY" or not parts:
            continue
        # As a dictionary, a repeated text is held once. Arrow cannot read the delta encodings so,
        # and there the only bound on a text is the size of its chunk.
        delta = any(each.startswith("DELTA") for part in parts for each in part.encodings)
        longest = max(part.total_uncompressed_size for part in parts) if delta else 1
        reader = ParquetFile(file, read_dictionary=None if delta else [column.path])
        rows = max(min(_BYTES_AT_ONCE // longest, 2**20), 1)
        for batch in reader.iter_batches(rows, columns=[column.path]):
            total += sum(map(_text_bytes, batch.columns))
            within_limit(name, total, "bytes of text")


def _text_bytes(values: Any) -> int:
    """The size of an Arrow array, once any dictionary in it is written out."""
    import pyarrow as pa
    from pyarrow import compute

    if pa.types.is_dictionary(values.type):
        lengths = compute.binary_length(values.dictionary).take(values.indices)
        return compute.sum(lengths).as_py() or 0
    if pa.types.is_struct(values.type):
        return sum(map(_text_bytes, values.flatten()))
    return _text_bytes(values.values) if pa.types.is_nested(values.type) else values.nbytes
