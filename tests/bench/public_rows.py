"""The public cases' rows, read without the product."""

import numpy as np
from sklearn.datasets import load_svmlight_file


def read_rows(path):
    """Features and target, with the columns and classes that the cases' options choose."""
    if path.parent.name == "heart":
        table = np.genfromtxt(path, delimiter=",")[:, [0, 1, 2, 3, 6, 7, 8, 9, 13]]
        table = table[~np.isnan(table).any(axis=1)]
        return table[:, :-1], 1.0 * (table[:, -1] > 0)
    if path.suffix != ".csv":
        features, labels = load_svmlight_file(str(path), zero_based=False)
        return features.toarray(), 1.0 * (labels > 0)
    table = np.loadtxt(path, delimiter=";" if "wine" in path.name else ",", skiprows=1)
    return (table[:, 1:], table[:, 0]) if "longley" in path.name else (table[:, :-1], table[:, -1])


def read_shards(case, agents):
    if len(case.files) > 1:
        return [read_rows(path) for path in case.files]
    columns = (np.array_split(part, agents) for part in read_rows(case.files[0]))
    return list(zip(*columns, strict=True))
