project(
  'tyee',
  'c',
  'fortran',
  version: '0.2.0.dev0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'fortran_std=f2018'],
)

py = import('python').find_installation(pure: false)

subdir('fortran')

install_subdir('python/tyee', install_dir: py.get_install_dir())
install_subdir('reference_outputs', install_dir: py.get_install_dir() / 'tyee')
