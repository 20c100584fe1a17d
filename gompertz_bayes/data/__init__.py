"""Samples, reading tables, and the bundled data sets."""

# Each kind of record makes itself known to `Sample` as it is imported.
from gompertz_bayes.data import datasets as datasets
from gompertz_bayes.data import intervals as intervals
from gompertz_bayes.data import life_table as life_table
