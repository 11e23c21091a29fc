!> A batch as one vector of parameters, and the changes that each evaluation makes to it.
module tyee_yields_overrides
    use tyee_codes, only: vector_length
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: fishing_effort, fishing_f, override_column, override_multiplies, override_position
    implicit none
    private
    public :: read_overrides, parameter_values, all_parameters, encounter_rates

    !> Evaluations that are computed side by side. It is far above `lanes`, since each block chooses anew how to cross
    !> every panel, and a row of a grid should fit in one. The work arrays still fit the first-level cache.
    integer, parameter, public :: block_size = 64*vector_length

    !> Beyond this, a higher rate changes no total by as much as the error of the quadrature [1/time].
    real(wp), parameter, public :: highest_rate = 1.0e15_wp

    !> The overrides apply in order.
    type, public :: override_list
        real(wp), allocatable :: base(:)       !! The parameters before any override, each in its own unit
        integer, allocatable :: position(:)    !! Of the parameter that each override changes
        integer, allocatable :: column(:)      !! Of the batch, from which it takes its values
        logical, allocatable :: multiplies(:)  !! Whether it multiplies the parameter; if not, it sets it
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

    !> One parameter, in consecutive evaluations.
    pure subroutine parameter_values(list, position, batch, first, values)
        type(override_list), intent(in) :: list          !! The parameters and their overrides
        integer, intent(in) :: position                  !! Of the parameter
        real(wp), intent(in), contiguous :: batch(:, :)  !! (evaluation, column)
        integer, intent(in) :: first                     !! The first evaluation
        real(wp), intent(out), contiguous :: values(:)   !! From that one on, in the parameter's unit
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

    !> F times the multiplier of effort, in consecutive evaluations.
    pure subroutine encounter_rates(list, batch, first, f)
        type(override_list), intent(in) :: list          !! The parameters and their overrides
        real(wp), intent(in), contiguous :: batch(:, :)  !! (evaluation, column)
        integer, intent(in) :: first                     !! The first evaluation
        real(wp), intent(out), contiguous :: f(:)        !! From that one on, for at most a block [1/time]
        real(wp) :: effort(block_size)

        call parameter_values(list, fishing_f, batch, first, f)
        call parameter_values(list, fishing_effort, batch, first, effort(:size(f)))
        f = min(f*effort(:size(f)), highest_rate)
    end subroutine encounter_rates

    !> The whole vector, in one evaluation.
    pure function all_parameters(list, batch, evaluation) result(parameters)
        type(override_list), intent(in) :: list  !! The parameters and their overrides
        real(wp), intent(in) :: batch(:, :)      !! (evaluation, column)
        integer, intent(in) :: evaluation        !! Its row in the batch
        real(wp) :: parameters(size(list%base))
        integer :: i

        parameters = list%base
        do i = 1, size(list%position)
            associate (changed => parameters(list%position(i)), given => batch(evaluation, list%column(i)))
                if (list%multiplies(i)) then
                    changed = changed*given
                else
                    changed = given
                end if
            end associate
        end do
    end function all_parameters

end module tyee_yields_overrides
