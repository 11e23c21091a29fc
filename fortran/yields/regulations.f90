!> The regulations of a block of evaluations, and the ages at which they begin and end for one group of fish.
module tyee_yields_regulations
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: age_at_length
    use tyee_yields_codes, only: fishing_hooking, fishing_hooking_length, fishing_hooking_slope, fishing_max_size, &
                                 fishing_protected_max, fishing_protected_min, fishing_retention, fishing_size_limit
    use tyee_yields_equations, only: bertalanffy_age, hooking_intercept, is_legal_size, length_at_limit, linear_age, &
                                     never
    use tyee_yields_overrides, only: block_size, encounter_rates, override_list, parameter_values
    use tyee_yields_stock, only: group, stock
    implicit none
    private
    public :: read_block, find_break_ages, age_of_break, legal_share

    ! A break is a length, and so an age, at which a rule changes. Four bound the legal range and the protected slot.
    ! Between the last two, hooking mortality follows its line; outside them it is held at 0 or 1.
    integer, parameter, public :: legal_from = 1, legal_until = 2, slot_from = 3, slot_until = 4
    integer, parameter, public :: sloped_from = 5, sloped_until = 6, n_breaks = 6

    !> The parameter that sets each of the first four.
    integer, parameter, public :: limit_positions(legal_from:slot_until) = &
                                  [fishing_size_limit, fishing_max_size, fishing_protected_min, fishing_protected_max]

    type, public :: regulation_block
        real(wp) :: f(block_size)                  !! F, times the multiplier of effort [1/time]
        real(wp) :: retention(block_size)          !! Share of legal fish that are kept
        real(wp) :: hooking_intercept(block_size)  !! C in H = h L + C
        real(wp) :: hooking_slope(block_size)      !! h in the same [1/length]
        real(wp) :: lengths(block_size, n_breaks)  !! Of each break; only the first row, unless it varies [length]
        real(wp) :: ages(block_size, n_breaks)     !! The same as ages of the group in hand [time]
        real(wp) :: shortest(n_breaks), longest(n_breaks)  !! The range of each break over the block [length]
        real(wp) :: earliest(n_breaks), latest(n_breaks)   !! The same as ages [time]
        real(wp) :: highest_f                      !! [1/time]
        logical :: only_f_varies                   !! As along a row of a grid
        integer :: n                               !! Number of evaluations
        logical :: varies(n_breaks)                !! Whether a break differs between them
    end type regulation_block

contains

    !> Read consecutive evaluations of a batch.
    pure subroutine read_block(list, batch, first, n, fish, block)
        type(override_list), intent(in) :: list          !! The parameters and their overrides
        real(wp), intent(in), contiguous :: batch(:, :)  !! (evaluation, column)
        integer, intent(in) :: first, n                  !! The first evaluation, and how many
        type(stock), intent(in) :: fish                  !! The stock, which says how limits are measured
        type(regulation_block), intent(inout) :: block   !! Gets all but its ages
        real(wp) :: hooking(block_size), hooking_length(block_size), limits(block_size), lowest_f
        integer :: k, distinct

        block%n = n
        call encounter_rates(list, batch, first, block%f(:n))
        call parameter_values(list, fishing_retention, batch, first, block%retention(:n))
        call parameter_values(list, fishing_hooking, batch, first, hooking(:n))
        call parameter_values(list, fishing_hooking_length, batch, first, hooking_length(:n))
        call parameter_values(list, fishing_hooking_slope, batch, first, block%hooking_slope(:n))
        block%hooking_intercept(:n) = hooking_intercept(hooking(:n), hooking_length(:n), block%hooking_slope(:n))

        block%varies(sloped_from:sloped_until) = any(list%position == fishing_hooking &
                                                     .or. list%position == fishing_hooking_slope &
                                                     .or. list%position == fishing_hooking_length)
        distinct = merge(n, 1, block%varies(sloped_from))
        call find_sloped_range(distinct, block%hooking_intercept, block%hooking_slope, &
                               block%lengths(:, sloped_from), block%lengths(:, sloped_until))
        do k = legal_from, slot_until
            block%varies(k) = any(list%position == limit_positions(k))
            distinct = merge(n, 1, block%varies(k))
            call parameter_values(list, limit_positions(k), batch, first, limits(:distinct))
            block%lengths(:distinct, k) = length_at_limit(limits(:distinct), fish%limit_scale, fish%limit_offset)
        end do

        do k = 1, n_breaks
            distinct = merge(n, 1, block%varies(k))
            call find_range(distinct, block%lengths(:, k), block%shortest(k), block%longest(k))
            block%varies(k) = block%shortest(k) < block%longest(k)
        end do
        block%only_f_varies = .not. any(block%varies) .and. is_constant(block%retention(:n)) &
                              .and. is_constant(block%hooking_intercept(:n)) .and. is_constant(block%hooking_slope(:n))
        call find_range(n, block%f, lowest_f, block%highest_f)
    end subroutine read_block

    !> Find the lengths at which `hooking_line` is 0 and 1. A level line gets `never` for both.
    pure subroutine find_sloped_range(n, intercept, slope, shorter, longer)
        integer, intent(in) :: n                        !! Number of evaluations
        real(wp), intent(in) :: intercept(n)            !! C
        real(wp), intent(in) :: slope(n)                !! h [1/length]
        real(wp), intent(out) :: shorter(n), longer(n)  !! The two lengths, in order [length]
        real(wp), parameter :: least_slope = 1.0e-100_wp
        real(wp) :: zero_to_one, at_zero
        integer :: i

        !$omp simd private(zero_to_one, at_zero)
        do i = 1, n
            zero_to_one = 1.0_wp/sign(max(abs(slope(i)), least_slope), slope(i))
            at_zero = -intercept(i)*zero_to_one
            at_zero = merge(at_zero, never, abs(zero_to_one) < 0.5_wp/least_slope)
            shorter(i) = at_zero + min(zero_to_one, 0.0_wp)
            longer(i) = at_zero + max(zero_to_one, 0.0_wp)
        end do
    end subroutine find_sloped_range

    !> minval and maxval in one pass that vectorises.
    pure subroutine find_range(n, values, low, high)
        integer, intent(in) :: n            !! Number of values, at least 1
        real(wp), intent(in) :: values(n)   !! In any unit
        real(wp), intent(out) :: low, high  !! In the same
        integer :: i

        low = values(1)
        high = values(1)
        !$omp simd reduction(min:low) reduction(max:high)
        do i = 1, n
            low = min(low, values(i))
            high = max(high, values(i))
        end do
    end subroutine find_range

    pure logical function is_constant(values)
        real(wp), intent(in), contiguous :: values(:)  !! In any unit

        is_constant = count(values /= values(1)) == 0
    end function is_constant

    !> Turn the lengths of the breaks into ages of a group.
    pure subroutine find_break_ages(g, block)
        type(group), intent(in) :: g                    !! The group
        type(regulation_block), intent(inout) :: block  !! Gets its ages, and their range
        real(wp) :: t0, time_per_length
        integer :: k, n

        n = block%n
        block%earliest = age_at_length(g, block%shortest)
        block%latest = age_at_length(g, block%longest)
        do k = 1, n_breaks
            if (.not. block%varies(k)) then
                block%ages(1, k) = block%earliest(k)
            else if (g%bertalanffy) then
                block%ages(:n, k) = bertalanffy_age(block%lengths(:n, k), g%linf, g%k, g%t0)
            else
                t0 = g%t0
                time_per_length = 1.0_wp/g%growth_rate
                block%ages(:n, k) = linear_age(block%lengths(:n, k), t0, time_per_length)
            end if
        end do
    end subroutine find_break_ages

    !> [time]
    elemental real(wp) function age_of_break(block, i, break) result(age)
        type(regulation_block), intent(in) :: block  !! With the ages of a group
        integer, intent(in) :: i                     !! The evaluation
        integer, intent(in) :: break                 !! legal_from or another of the six

        age = block%ages(merge(i, 1, block%varies(break)), break)
    end function age_of_break

    !> The share of the group's fish that are legal: all or none.
    elemental real(wp) function legal_share(block, i, age) result(share)
        type(regulation_block), intent(in) :: block  !! With the ages of a group
        integer, intent(in) :: i                     !! The evaluation
        real(wp), intent(in) :: age                  !! [time]
        logical :: legal

        legal = is_legal_size(age, age_of_break(block, i, legal_from), age_of_break(block, i, legal_until), &
                              age_of_break(block, i, slot_from), age_of_break(block, i, slot_until))
        share = merge(1.0_wp, 0.0_wp, legal)
    end function legal_share

end module tyee_yields_regulations
