"""The release. It must change whenever the bits of any table do."""

__version__ = "1.1.0"
