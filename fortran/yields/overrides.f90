!> A batch as one vector of parameters, and the changes that each evaluation makes to it.
module tyee_yield_overrides
    use tyee_kinds, only: wp
    implicit none
    private
    public :: override_list, make_overrides, parameter_values

    !> Override i sets (or multiplies) parameter position(i) from column(i) of the batch. They apply in order.
    type :: override_list
        real(wp), allocatable :: base(:)
        integer, allocatable :: position(:), column(:)
        logical, allocatable :: multiplies(:)
    end type override_list

contains

    pure type(override_list) function make_overrides(base, rows) result(list)
        real(wp), intent(in) :: base(:)
        integer, intent(in) :: rows(:, :)  !! (position, column, 1 to multiply or 0 to set) for each override

        allocate (list%base(size(base)), list%position(size(rows, 2)), list%column(size(rows, 2)))
        allocate (list%multiplies(size(rows, 2)))
        list%base(:) = base
        list%position(:) = rows(1, :)
        list%column(:) = rows(2, :)
        list%multiplies(:) = rows(3, :) /= 0
    end function make_overrides

    !> One parameter, in the evaluations from `first` on.
    pure subroutine parameter_values(list, position, batch, first, values)
        type(override_list), intent(in) :: list
        integer, intent(in) :: position, first
        real(wp), intent(in), contiguous :: batch(:, :)  !! (evaluation, column)
        real(wp), intent(out), contiguous :: values(:)
        integer :: i, last

        last = first + size(values) - 1
        values = list%base(position)
        do i = 1, size(list%position)
            if (list%position(i) /= position) cycle
            if (list%multiplies(i)) then
                values = min(values*batch(first:last, list%column(i)), huge(1.0_wp))
            else
                values = batch(first:last, list%column(i))
            end if
        end do
    end subroutine parameter_values

end module tyee_yield_overrides
