kernels += files('hooking.f90', 'reconstruction.f90', 'resampling.f90')
bindings += files('../bindings/cohort.f90')
