"""Networks as interaction databases publish them."""
