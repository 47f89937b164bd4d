"""From a Result to people: files, MLflow, statistics and reports."""
