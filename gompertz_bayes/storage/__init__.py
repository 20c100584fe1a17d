"""Saved results: one netCDF file that holds the data, the model and the draws."""

from gompertz_bayes.storage.netcdf import load, save

__all__ = ["load", "save"]
