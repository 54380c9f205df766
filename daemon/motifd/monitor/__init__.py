"""Window clocks, evaluation and alert rules."""
