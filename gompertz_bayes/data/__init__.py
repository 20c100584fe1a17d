"""Samples, reading tables, and the bundled data sets."""
