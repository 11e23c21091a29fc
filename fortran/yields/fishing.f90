!> The regulations of a block of evaluations, and the ages at which they begin and end for one group of fish.
module tyee_yield_fishing
    use tyee_kinds, only: wp
    use tyee_yield_biology, only: stock, group, never, age_at_length
    use tyee_yield_overrides, only: override_list, parameter_values
    use tyee_yield_totals, only: block_size
    implicit none
    private
    public :: fishing_block, load_block, find_breaks, limit_length

    ! The first parameters of the vector, in the order of python/tyee/yields/parameters.py.
    integer, parameter, public :: at_f = 1, at_effort = 2, at_retention = 3, at_hooking = 4, at_hooking_slope = 5
    integer, parameter, public :: at_hooking_length = 6, at_size_limit = 7, at_max_size = 8, at_slot = 9
    integer, parameter, public :: fishing_size = 10

    ! Fish are legal from the first break to the second, except from the third to the fourth.
    ! Between the last two, hooking mortality follows its slope; outside them it is held at 0 or 1.
    integer, parameter, public :: legal_from = 1, legal_until = 2, slot_from = 3, slot_until = 4
    integer, parameter, public :: sloped_from = 5, sloped_until = 6, break_count = 6

    !> Beyond this, a higher F changes no total by as much as the error of the quadrature.
    real(wp), parameter :: highest_f = 1.0e15_wp

    type :: fishing_block
        real(wp) :: f(block_size)
        real(wp) :: retention(block_size)  !! Share of legal fish kept
        real(wp) :: hooking0(block_size), hooking_slope(block_size)  !! H = hooking0 + hooking_slope*L, within 0 and 1
        real(wp) :: lengths(block_size, break_count), ages(block_size, break_count)
        integer :: n
        logical :: varies(break_count)  !! Whether the break differs between evaluations
    end type fishing_block

contains

    !> A limit as a length on the growth curve. A limit of 0 is no limit.
    elemental real(wp) function limit_length(s, limit)
        type(stock), intent(in) :: s
        real(wp), intent(in) :: limit

        limit_length = merge(s%limit_scale*limit + s%limit_offset, 0.0_wp, limit > 0.0_wp)
    end function limit_length

    !> Load n evaluations, starting at `first`.
    pure subroutine load_block(list, batch, first, n, s, block)
        type(override_list), intent(in) :: list
        real(wp), intent(in), contiguous :: batch(:, :)
        integer, intent(in) :: first, n
        type(stock), intent(in) :: s
        type(fishing_block), intent(inout) :: block
        real(wp) :: work(block_size), per_length, at_zero, at_one
        integer :: i, k

        block%n = n
        call parameter_values(list, at_f, batch, first, block%f(:n))
        call parameter_values(list, at_effort, batch, first, work(:n))
        block%f(:n) = min(block%f(:n)*work(:n), highest_f)
        call parameter_values(list, at_retention, batch, first, block%retention(:n))
        call parameter_values(list, at_hooking, batch, first, block%hooking0(:n))
        call parameter_values(list, at_hooking_slope, batch, first, block%hooking_slope(:n))
        call parameter_values(list, at_hooking_length, batch, first, work(:n))
        !$omp simd private(per_length, at_zero, at_one)
        do i = 1, n
            block%hooking0(i) = block%hooking0(i) - block%hooking_slope(i)*work(i)
            per_length = 1.0_wp/merge(block%hooking_slope(i), 1.0_wp, abs(block%hooking_slope(i)) > 1.0e-100_wp)
            at_zero = merge(-block%hooking0(i)*per_length, never, abs(block%hooking_slope(i)) > 1.0e-100_wp)
            at_one = at_zero + per_length
            block%lengths(i, sloped_from) = min(at_zero, at_one)
            block%lengths(i, sloped_until) = max(at_zero, at_one)
        end do
        do k = legal_from, slot_until
            call parameter_values(list, at_size_limit + k - legal_from, batch, first, work(:n))
            block%lengths(:n, k) = limit_length(s, work(:n))
        end do
        do k = 1, break_count
            block%varies(k) = count(block%lengths(:n, k) /= block%lengths(1, k)) > 0
        end do
    end subroutine load_block

    !> Turn the block's lengths into ages of a group.
    pure subroutine find_breaks(g, block)
        type(group), intent(in) :: g
        type(fishing_block), intent(inout) :: block
        real(wp) :: per_length
        integer :: i, k

        per_length = 1.0_wp/g%growth
        do k = 1, break_count
            if (.not. block%varies(k)) then
                block%ages(:block%n, k) = age_at_length(g, block%lengths(1, k))
            else if (g%bertalanffy) then
                block%ages(:block%n, k) = age_at_length(g, block%lengths(:block%n, k))
            else  ! age_at_length, written out so that it vectorises
                !$omp simd
                do i = 1, block%n
                    block%ages(i, k) = merge(g%zero_age + block%lengths(i, k)*per_length, -never, &
                                             block%lengths(i, k) > 0.0_wp)
                end do
            end if
        end do
    end subroutine find_breaks

end module tyee_yield_fishing
