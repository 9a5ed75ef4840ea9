"""The kernels that gain from vector instructions, built for any processor."""

include "fold_in.pxi"
include "gibbs.pxi"
include "table.pxi"
