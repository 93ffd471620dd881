kernels += {
  'points/sources': files(
    'digits.c',
    'modular.c',
    'radical.c',
    'radical_tables.c',
    'stages.c',
    'words.c',
  ),
}
