!> A batch as one vector of parameters, and the changes that each evaluation makes to it.
module tyee_yields_overrides
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: override_column, override_multiplies, override_position
    implicit none
    private
    public :: override_list, read_overrides, parameter_values

    !> Evaluations that are computed side by side. Their work arrays fit the first-level cache.
    integer, parameter, public :: block_size = 512

    !> Override i sets (or multiplies) parameter position(i) from column(i) of the batch. They apply in order.
    type :: override_list
        real(wp), allocatable :: base(:)
        integer, allocatable :: position(:), column(:)
        logical, allocatable :: multiplies(:)
    end type override_list

contains

    pure type(override_list) function read_overrides(base, table) result(list)
        real(wp), intent(in) :: base(:)     !! The parameters before any override
        integer, intent(in) :: table(:, :)  !! (override_ code, override)

        allocate (list%base(size(base)), list%position(size(table, 2)), list%column(size(table, 2)))
        allocate (list%multiplies(size(table, 2)))
        list%base(:) = base
        list%position(:) = table(override_position, :)
        list%column(:) = table(override_column, :)
        list%multiplies(:) = table(override_multiplies, :) /= 0
    end function read_overrides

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

end module tyee_yields_overrides
