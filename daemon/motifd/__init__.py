"""Count motifs in graphs that are too large, or change too fast, to count exactly."""
