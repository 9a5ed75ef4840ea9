"""The kernels that gain from vector instructions, built for AVX2."""

include "fold_in.pxi"
include "gibbs.pxi"
include "table.pxi"
