"""A model as numbers. `choose.likelihood_of` gives the conjugate form, or else the numerical."""
