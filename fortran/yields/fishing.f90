!> The regulations of a block of evaluations, and the ages at which they begin and end for one group of fish.
module tyee_yields_fishing
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: age_at_length, group, never, stock
    use tyee_yields_codes, only: fishing_effort, fishing_f, fishing_hooking, fishing_hooking_length, &
                                 fishing_hooking_slope, fishing_retention, fishing_size_limit
    use tyee_yields_overrides, only: block_size, override_list, parameter_values
    implicit none
    private
    public :: fishing_block, load_block, find_breaks, age_of_break, is_legal

    ! Fish are legal from the first break to the second, except from the third to the fourth.
    ! Between the last two, hooking mortality follows its slope; outside them it is held at 0 or 1.
    integer, parameter, public :: legal_from = 1, legal_until = 2, slot_from = 3, slot_until = 4
    integer, parameter, public :: sloped_from = 5, sloped_until = 6, break_count = 6

    !> Beyond this, a higher F changes no total by as much as the error of the quadrature.
    real(wp), parameter :: highest_f = 1.0e15_wp
    real(wp), parameter :: least_slope = 1.0e-100_wp

    type :: fishing_block
        real(wp) :: f(block_size)
        real(wp) :: retention(block_size)  !! Share of legal fish kept
        real(wp) :: hooking0(block_size), hooking_slope(block_size)  !! H = hooking0 + hooking_slope*L, within 0 and 1
        !> Of a break that does not vary, only the first element is filled in.
        real(wp) :: lengths(block_size, break_count), ages(block_size, break_count)
        real(wp) :: shortest(break_count), longest(break_count), earliest(break_count), latest(break_count)
        real(wp) :: top_f
        logical :: only_f_varies
        integer :: n
        logical :: varies(break_count)  !! Whether the break differs between evaluations
    end type fishing_block

contains

    !> Load n evaluations, starting at `first`.
    pure subroutine load_block(list, batch, first, n, s, block)
        type(override_list), intent(in) :: list
        real(wp), intent(in), contiguous :: batch(:, :)
        integer, intent(in) :: first, n
        type(stock), intent(in) :: s
        type(fishing_block), intent(inout) :: block
        real(wp) :: work(block_size), per_length, at_zero, scale, offset, shortest, longest
        integer :: i, k, m

        block%n = n
        call parameter_values(list, fishing_f, batch, first, block%f(:n))
        call parameter_values(list, fishing_effort, batch, first, work(:n))
        block%f(:n) = min(block%f(:n)*work(:n), highest_f)
        call parameter_values(list, fishing_retention, batch, first, block%retention(:n))
        call parameter_values(list, fishing_hooking, batch, first, block%hooking0(:n))
        call parameter_values(list, fishing_hooking_slope, batch, first, block%hooking_slope(:n))
        call parameter_values(list, fishing_hooking_length, batch, first, work(:n))
        block%hooking0(:n) = block%hooking0(:n) - block%hooking_slope(:n)*work(:n)

        m = merge(n, 1, any(list%position >= fishing_hooking .and. list%position <= fishing_hooking_length))
        block%varies(sloped_from:) = m > 1
        !$omp simd private(per_length, at_zero)
        do i = 1, m
            per_length = 1.0_wp/sign(max(abs(block%hooking_slope(i)), least_slope), block%hooking_slope(i))
            at_zero = -block%hooking0(i)*per_length
            at_zero = merge(at_zero, never, abs(per_length) < 0.5_wp/least_slope)
            block%lengths(i, sloped_from) = at_zero + min(per_length, 0.0_wp)
            block%lengths(i, sloped_until) = at_zero + max(per_length, 0.0_wp)
        end do

        scale = s%limit_scale
        offset = s%limit_offset
        do k = legal_from, slot_until
            block%varies(k) = any(list%position == fishing_size_limit + k - legal_from)
            m = merge(n, 1, block%varies(k))
            call parameter_values(list, fishing_size_limit + k - legal_from, batch, first, work(:m))
            !$omp simd
            do i = 1, m  ! a limit of 0 is no limit
                block%lengths(i, k) = merge(1.0_wp, 0.0_wp, work(i) > 0.0_wp)*(scale*work(i) + offset)
            end do
        end do

        do k = 1, break_count
            shortest = block%lengths(1, k)
            longest = shortest
            !$omp simd reduction(min:shortest) reduction(max:longest)
            do i = 1, merge(n, 1, block%varies(k))
                shortest = min(shortest, block%lengths(i, k))
                longest = max(longest, block%lengths(i, k))
            end do
            block%shortest(k) = shortest
            block%longest(k) = longest
            block%varies(k) = shortest < longest
        end do
        block%only_f_varies = .not. any(block%varies) .and. is_constant(block%retention(:n)) &
                              .and. is_constant(block%hooking0(:n)) .and. is_constant(block%hooking_slope(:n))
        longest = 0.0_wp
        !$omp simd reduction(max:longest)
        do i = 1, n
            longest = max(longest, block%f(i))
        end do
        block%top_f = longest
    end subroutine load_block

    pure logical function is_constant(values)
        real(wp), intent(in), contiguous :: values(:)

        is_constant = count(values /= values(1)) == 0
    end function is_constant

    !> Turn the block's lengths into ages of a group.
    pure subroutine find_breaks(g, block)
        type(group), intent(in) :: g
        type(fishing_block), intent(inout) :: block
        real(wp) :: per_length, zero_age, age
        integer :: i, k

        per_length = 1.0_wp/g%growth
        zero_age = g%zero_age
        block%earliest = age_at_length(g, block%shortest)
        block%latest = age_at_length(g, block%longest)
        do k = 1, break_count
            if (.not. block%varies(k)) then
                block%ages(1, k) = block%earliest(k)
            else if (g%bertalanffy) then
                block%ages(:block%n, k) = age_at_length(g, block%lengths(:block%n, k))
            else  ! age_at_length, written out so that it vectorises
                !$omp simd private(age)
                do i = 1, block%n
                    age = zero_age + block%lengths(i, k)*per_length
                    block%ages(i, k) = merge(age, -never, age > zero_age)
                end do
            end if
        end do
    end subroutine find_breaks

    !> The age of break k in evaluation i.
    elemental real(wp) function age_of_break(block, i, k)
        type(fishing_block), intent(in) :: block
        integer, intent(in) :: i, k

        age_of_break = block%ages(merge(i, 1, block%varies(k)), k)
    end function age_of_break

    elemental logical function is_legal(block, i, age)
        type(fishing_block), intent(in) :: block
        integer, intent(in) :: i
        real(wp), intent(in) :: age

        is_legal = age >= age_of_break(block, i, legal_from) .and. age < age_of_break(block, i, legal_until) &
                   .and. (age < age_of_break(block, i, slot_from) .or. age >= age_of_break(block, i, slot_until))
    end function is_legal

end module tyee_yields_fishing
