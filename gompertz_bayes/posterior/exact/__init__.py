"""The exact posterior: closed forms given the shape, integrated over it."""
