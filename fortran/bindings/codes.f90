!> The codes and sizes that every kernel shares with Python, which reads them from the extension.
module tyee_codes
    implicit none
    private

    ! What a kernel reports in place of stopping.
    integer, parameter, public :: status_ok = 0
    integer, parameter, public :: status_bad_input = 1
    integer, parameter, public :: status_no_memory = 2
    integer, parameter, public :: status_not_converged = 3

    !> The reals in a cache line, and in the widest vector register.
    integer, parameter, public :: vector_length = 8
    !> The evaluations of a batch that a kernel computes side by side. They are the first index of its work arrays.
    integer, parameter, public :: lanes = 4*vector_length

end module tyee_codes
