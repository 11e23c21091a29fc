kernels += files(
  'ages.f90',
  'batch.f90',
  'biology.f90',
  'exact.f90',
  'fishing.f90',
  'march.f90',
  'memo.f90',
  'overrides.f90',
  'panels.f90',
  'stock.f90',
  'stretch.f90',
  'yields1983.f90',
)
bindings += files('../bindings/yields_codes.f90', '../bindings/yields.f90')
