"""Time at risk: risk sets, the test within them, rates, cumulative incidence and poly-k."""
