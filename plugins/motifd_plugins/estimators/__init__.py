"""Query algorithms that count motifs."""
