"""From bytes to a table of named columns, which have no meaning yet."""
