"""Methods that spread labels along a network's edges."""
