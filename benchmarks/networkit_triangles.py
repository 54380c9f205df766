"""NetworKit's quickest route from an edge list to its triangles. It needs networkit and pyarrow."""

import sys

import networkit
import numpy as np
from pyarrow import csv

table = csv.read_csv(
    sys.argv[1], csv.ReadOptions(column_names=["a", "b"]), csv.ParseOptions(delimiter=" ")
)
a, b = table["a"].to_numpy(), table["b"].to_numpy()
keys = (np.minimum(a, b) << 32 | np.maximum(a, b))[a != b]
del table, a, b
keys.sort()
keys = keys[np.diff(keys, prepend=-1) != 0].view(np.uint64)
low, high = keys >> 32, keys & 0xFFFFFFFF
graph = networkit.Graph(int(high.max()) + 1)
graph.addEdges((low, high))
scores = networkit.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores()
degrees = np.bincount(np.concatenate([low, high]).view(np.int64))
print(round((np.array(scores) * degrees * (degrees - 1)).sum() / 6))
