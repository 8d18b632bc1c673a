"""What the learners share: hashed features, training, and decoding of label sequences.

A feature is a 64-bit key (`keys`). A `Labeller` learns a `Table` of whole-number weights for them,
so scores are exact and cannot depend on the batch. Only `solvers` needs Numba.
"""

KINDS = {
    "labeller": "ensemble.learning.labeller:Labeller",
    "key-table": "ensemble.learning.table:Table",
}
