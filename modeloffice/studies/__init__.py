"""Questions that take many runs to answer: capital, RBC factors, stresses and policy."""
