"""Edges on disk: segments, the snapshots merged from them, and their catalogue."""
