kernels += files('equations.f90', 'reconstruction.f90', 'resampling.f90')
bindings += files('../bindings/cohort_codes.f90', '../bindings/cohort.f90')
