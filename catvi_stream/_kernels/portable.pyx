"""The kernels that gain from vector instructions, built for any processor."""

include "gibbs.pxi"
include "fold_in.pxi"
include "table.pxi"
include "regroup.pxi"
