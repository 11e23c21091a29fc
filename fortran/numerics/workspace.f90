!> Work arrays whose rows of lanes start on a cache line. A row that straddles two lines takes twice as long to load.
!> gfortran does not vectorise loops over these pointers, so hot loops take them as explicit-shape arguments.
module tyee_workspace
    use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, vector_length
    implicit none
    private
    public :: reserve, carve, copy, clear

    integer, parameter :: real_bytes = storage_size(1.0_wp)/8

    !> One allocation, handed out in parts. It must have the target attribute for as long as they are in use.
    type, public :: workspace
        real(wp), allocatable :: pool(:)
        integer(c_intptr_t) :: next
    end type workspace

    interface carve
        module procedure carve_rows, carve_table
    end interface carve

contains

    !> Make room for so many rows of lanes. `failure` is not 0 if memory is short.
    pure subroutine reserve(self, rows, failure)
        type(workspace), target, intent(out) :: self
        integer, intent(in) :: rows
        integer, intent(out) :: failure

        allocate (self%pool(lanes*int(rows, c_intptr_t) + vector_length), stat=failure)
        if (failure /= 0) return
        self%next = 1 + modulo(-transfer(c_loc(self%pool), self%next)/real_bytes, int(vector_length, c_intptr_t))
    end subroutine reserve

    pure subroutine carve_rows(self, array, first, last)
        type(workspace), target, intent(inout) :: self
        real(wp), pointer, contiguous, intent(out) :: array(:, :)
        integer, intent(in) :: first, last

        array(1:lanes, first:last) => self%pool(self%next:)
        self%next = self%next + size(array, kind=c_intptr_t)
    end subroutine carve_rows

    pure subroutine carve_table(self, array, columns, items)
        type(workspace), target, intent(inout) :: self
        real(wp), pointer, contiguous, intent(out) :: array(:, :, :)
        integer, intent(in) :: columns, items

        array(1:lanes, 1:columns, 1:items) => self%pool(self%next:)
        self%next = self%next + size(array, kind=c_intptr_t)
    end subroutine carve_table

    !> One flat, vectorised copy.
    pure subroutine copy(n, source, copied)
        integer, intent(in) :: n
        real(wp), intent(in) :: source(n)
        real(wp), intent(out) :: copied(n)

        copied = source
    end subroutine copy

    pure subroutine clear(n, array)
        integer, intent(in) :: n
        real(wp), intent(out) :: array(n)

        array = 0.0_wp
    end subroutine clear

end module tyee_workspace
