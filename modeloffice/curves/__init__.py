"""Today's term structure of interest: interpolation, bootstrapping and extrapolation."""
