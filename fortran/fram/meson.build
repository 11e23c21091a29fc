kernels += files('layout.f90', 'encounters.f90', 'deaths.f90', 'chinook.f90', 'coho.f90', 'year.f90', 'batch.f90')
bindings += files('../bindings/fram.f90')
