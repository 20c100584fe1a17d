"""Engines: each is a function from a model to a posterior."""
