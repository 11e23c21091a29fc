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
        real(wp), allocatable :: pool(:)  !! All the parts, and up to a cache line before them
        integer(c_intptr_t) :: next       !! Where in the pool the next part starts
        integer :: width                  !! Evaluations in a row
    end type workspace

    !> Point an array at the next part of a workspace. Its values are undefined.
    interface carve
        module procedure carve_rows, carve_table
    end interface carve

contains

    !> Allocate a workspace.
    pure subroutine reserve(self, rows, failure, width)
        type(workspace), target, intent(out) :: self  !! The workspace
        integer, intent(in) :: rows                   !! Rows of lanes in all the arrays that will be carved from it
        integer, intent(out) :: failure               !! Not 0 if memory is short
        integer, intent(in), optional :: width        !! Evaluations in a row, if not `lanes`: whole vector lengths

        self%width = lanes
        if (present(width)) self%width = width
        allocate (self%pool(self%width*int(rows, c_intptr_t) + vector_length), stat=failure)
        if (failure /= 0) return
        self%next = 1 + modulo(-transfer(c_loc(self%pool), self%next)/real_bytes, int(vector_length, c_intptr_t))
    end subroutine reserve

    pure subroutine carve_rows(self, array, first, last)
        type(workspace), target, intent(inout) :: self             !! Gives up last - first + 1 rows
        real(wp), pointer, contiguous, intent(out) :: array(:, :)  !! (lane, first:last)
        integer, intent(in) :: first, last                         !! Bounds of the second index; there may be no rows

        array(1:self%width, first:last) => self%pool(self%next:)
        self%next = self%next + size(array, kind=c_intptr_t)
    end subroutine carve_rows

    pure subroutine carve_table(self, array, columns, items)
        type(workspace), target, intent(inout) :: self                !! Gives up columns*items rows
        real(wp), pointer, contiguous, intent(out) :: array(:, :, :)  !! (lane, column, item)
        integer, intent(in) :: columns, items                         !! Extents; either may be 0

        array(1:self%width, 1:columns, 1:items) => self%pool(self%next:)
        self%next = self%next + size(array, kind=c_intptr_t)
    end subroutine carve_table

    !> One flat, vectorised copy.
    pure subroutine copy(n, source, copied)
        integer, intent(in) :: n            !! Number of values
        real(wp), intent(in) :: source(n)   !! An array of any rank
        real(wp), intent(out) :: copied(n)  !! Its copy

        copied = source
    end subroutine copy

    !> One flat, vectorised fill with zeros.
    pure subroutine clear(n, array)
        integer, intent(in) :: n           !! Number of values
        real(wp), intent(out) :: array(n)  !! An array of any rank

        array = 0.0_wp
    end subroutine clear

end module tyee_workspace
