"""The drivers that work on finite inputs: count, sample, replay and inspect."""
