"""From the words of a command to runs."""
