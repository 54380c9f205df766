"""From bytes to edge batches: decompress, decode, cut into lines, hand to a format."""
