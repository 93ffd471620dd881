kernels += {
  'quality/splits': files('cell_counts.c'),
  'quality/pairs': files('pair_sums.c'),
}
