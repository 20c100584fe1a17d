"""Checks of engines, of fit and of priors."""
