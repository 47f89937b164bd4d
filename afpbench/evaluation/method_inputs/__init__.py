"""What a method is shown of a dataset, and in one fold."""
