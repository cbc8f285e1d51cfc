"""How results are compared with a reference. The benchmarks use these too."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial import KDTree


def matched_peaks(ours, theirs, seconds=0.1, hertz=0.25):
    """Row numbers of a largest one-to-one match within both tolerances."""
    trees = [KDTree(np.c_[t["time"] / seconds, t["frequency"] / hertz]) for t in (ours, theirs)]
    near = trees[0].query_ball_tree(trees[1], r=1, p=np.inf)
    rows = np.repeat(np.arange(len(near)), [len(found) for found in near])
    columns = [column for found in near for column in found]
    graph = csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(ours), len(theirs)))
    partner = maximum_bipartite_matching(graph, perm_type="column")
    return np.flatnonzero(partner >= 0), partner[partner >= 0]


def peak_f1(ours, theirs):
    return 2 * len(matched_peaks(ours, theirs)[0]) / (len(ours) + len(theirs))


def histogram_r(ours, theirs):
    """Pearson's r over the bins present in both."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    present = np.isfinite(ours) & np.isfinite(theirs)
    return np.corrcoef(ours[present], theirs[present])[0, 1]
