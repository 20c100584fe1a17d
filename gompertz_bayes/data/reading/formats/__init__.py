"""From bytes or a frame to a table of named columns. `source` chooses among these:

- Text: `decoding` finds the encoding, and `delimited` the cells. `regular` is the fast way through
  a large file, whose columns are `deferred`.
- Workbooks: `workbook`, with `xlsx`, `xls`, `xlsb` and `ods` for their sizes and `lost_cells`.
- Other files: `binary` tells them apart, for `parquet` and `statistical` (Stata, SAS and SPSS).
- Data frames and dicts: `frames`.

For text and workbooks, `header` finds the names and `grid` the rows. All keep within `limits`.
"""
