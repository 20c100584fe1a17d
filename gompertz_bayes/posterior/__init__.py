"""Posteriors and their marginals: losses, intervals, predictions and export to ArviZ."""
