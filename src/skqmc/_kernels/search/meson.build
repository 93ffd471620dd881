kernels += {'search/lattice': files('convolution.c', 'merit.c')}
