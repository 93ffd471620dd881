kernels += {'estimate/gaussian': files('quantile.c')}
