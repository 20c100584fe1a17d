"""Log-space helpers, quadrature and root finding. Internal."""
