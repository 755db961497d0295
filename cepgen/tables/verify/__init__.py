"""Check a stored table: against its manifest, against a fresh run, and by proof."""
