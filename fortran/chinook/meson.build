kernels += files(
  'inputs.f90',
  'packed.f90',
  'tally.f90',
  'pairs.f90',
  'fishing.f90',
  'ceilings.f90',
  'river.f90',
  'production.f90',
  'cycle.f90',
  'outputs.f90',
  'calibration.f90',
)
bindings += files('../bindings/chinook.f90')
