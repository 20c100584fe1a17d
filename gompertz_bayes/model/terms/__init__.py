"""How units differ: by group, by covariates, and by pooled effects."""
