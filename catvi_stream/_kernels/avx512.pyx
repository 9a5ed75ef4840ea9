"""The kernels that gain from vector instructions, built for AVX-512."""

include "fold_in.pxi"
include "gibbs.pxi"
include "table.pxi"
