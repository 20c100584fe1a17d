"""The likelihood of Gompertz groups with exact times, whose rates integrate out.

Every design gives L = Π λ_g^{r_g} exp(c·T_g − λ_g·B_g(c)), with r_g failures whose times sum to
T_g, and B_g(c) the integral of e^{ct} over the time that the group's units spent at risk.

Weibull groups are the same with ages read in log time, B_g(c) = Σ t^c − entry^c, and a further
factor c for each failure.
"""
