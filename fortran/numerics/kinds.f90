!> The one real kind of every kernel.
module tyee_kinds
    use, intrinsic :: iso_c_binding, only: c_double
    implicit none
    private

    integer, parameter, public :: wp = c_double

end module tyee_kinds
