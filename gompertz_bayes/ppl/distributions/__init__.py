"""The laws as PyMC distributions."""
