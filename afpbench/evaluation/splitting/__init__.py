"""Which genes are held out."""
