"""The kernels that gain from vector instructions, built for AVX2."""

include "gibbs.pxi"
include "fold_in.pxi"
include "table.pxi"
include "regroup.pxi"
