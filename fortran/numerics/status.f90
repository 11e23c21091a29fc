!> What a kernel reports in place of stopping. python/tyee/native.py has the same list.
module tyee_status
    implicit none
    private

    integer, parameter, public :: status_ok = 0
    integer, parameter, public :: status_bad_input = 1
    integer, parameter, public :: status_no_memory = 2
    integer, parameter, public :: status_not_converged = 3

end module tyee_status
