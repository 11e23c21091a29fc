kernels += files('decay.f90', 'gauss.f90', 'kinds.f90', 'normal.f90', 'romberg.f90', 'status.f90')
