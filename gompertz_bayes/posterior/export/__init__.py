"""A posterior in the form that ArviZ takes."""
