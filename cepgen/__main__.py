"""`python -m cepgen` runs the command line."""

from cepgen.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
