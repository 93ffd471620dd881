project(
  'scikit-qmc',
  'c',
  'cython',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')

# A fused multiply-add rounds differently, and results must not depend on the CPU.
add_project_arguments(cc.get_supported_arguments('-ffp-contract=off'), language: 'c')
# Changes no value, and lets GCC vectorize loops that compare or round doubles.
add_project_arguments(cc.get_supported_arguments('-fno-trapping-math'), language: 'c')

install_subdir(
  'src/skqmc',
  install_dir: py.get_install_dir(),
  exclude_directories: ['_kernels'],
)
subdir('src/skqmc/_kernels')
