"""What a kernel of the radial error can be asked for. The names are SciPy's."""

PDF, CDF, SF, PPF, ISF = range(5)
