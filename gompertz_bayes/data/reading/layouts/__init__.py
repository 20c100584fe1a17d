"""From a table to samples: what kind of table it is, and what each column means."""
