"""Which gene a name stands for."""
