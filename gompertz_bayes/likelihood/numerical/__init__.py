"""The likelihood of any law, terms and records, as a function of unconstrained parameters."""
