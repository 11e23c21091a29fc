kernels += files(
  'coast.f90',
  'month.f90',
  'calibration.f90',
  'simulation.f90',
  'draws.f90',
  'tails.f90',
  'batch.f90',
)
bindings += files('../bindings/monthly_codes.f90', '../bindings/monthly.f90')
