!> The integrals of tyee_yields_panels over an interval in which no rule changes, for many evaluations at once.
!>
!> Both ways integrate g(t) exp(-(the fishing hazard up to t)), and add it to `sums`. The catches and the induced deaths
!> still lack their factor F, and the catches their retention.
module tyee_yields_series
    use tyee_decay, only: decay
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: last_catch_total, n_integrals, n_totals, total_induced, total_landed
    use tyee_yields_equations, only: fishing_mortality, kept_share
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: interval, series_degree
    use tyee_yields_polynomials, only: step_nodes
    use tyee_yields_regulations, only: regulation_block
    implicit none
    private
    public :: add_by_series, add_by_nodes

contains

    !> Where H does not change with length, the hazard since the interval began is x (1 - v), with x half that of the
    !> whole interval and v as in its moments. Expanding exp(x v) in Taylor's series gives
    !>
    !>     integral = exp(-(hazard at the start) - x) (moment 0 + moment 1 x + moment 2 x**2 + ...).
    pure subroutine add_by_series(part, n, alike, needed, legal, hazard, induced, x, sums)
        type(interval), intent(in) :: part       !! The interval
        integer, intent(in) :: n                 !! Number of evaluations
        logical, intent(in) :: alike             !! Whether `legal` and `induced` are the same in all of them
        logical, intent(in) :: needed(n_totals)  !! By total_ code
        real(wp), intent(in) :: legal(n)         !! Share of fish that are legal, 0 or 1
        real(wp), intent(in) :: hazard(n)        !! From fishing, between recruitment and the interval
        real(wp), intent(in) :: induced(n)       !! Share of hooked fish that die after release
        real(wp), intent(in) :: x(n)             !! Half the fishing hazard of the interval
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code)
        real(wp) :: surviving(block_size), all_fish(block_size)
        logical :: any_legal, any_induced
        integer :: j

        any_legal = legal(1) > 0.0_wp .or. .not. alike
        any_induced = induced(1) > 0.0_wp .or. .not. alike
        surviving(:n) = hazard + x
        call decay(n, surviving)
        do j = 1, last_catch_total
            if (needed(j) .and. any_legal) call add_one_series(n, part%moments(:, j), x, surviving, legal, sums(:, j))
        end do
        if (any(needed(last_catch_total + 1:n_integrals))) all_fish(:n) = 1.0_wp
        do j = last_catch_total + 1, n_integrals
            if (needed(j)) call add_one_series(n, part%moments(:, j), x, surviving, all_fish, sums(:, j))
        end do
        if (needed(total_induced) .and. any_induced) then
            call add_one_series(n, part%moments(:, total_landed), x, surviving, induced, sums(:, total_induced))
        end if
    end subroutine add_by_series

    pure subroutine add_one_series(n, moments, x, surviving, share, total)
        integer, intent(in) :: n                          !! Number of evaluations
        real(wp), intent(in) :: moments(0:series_degree)  !! Of one integrand
        real(wp), intent(in) :: x(n)                      !! Half the fishing hazard of the interval
        real(wp), intent(in) :: surviving(n)              !! Share that survives fishing until half of that is spent
        real(wp), intent(in) :: share(n)                  !! Of the fish, that counts in this total
        real(wp), intent(inout) :: total(n)               !! In the unit of the moments
        real(wp) :: even, odd, square
        integer :: i, k

        !$omp simd private(even, odd, square)
        do i = 1, n  ! two chains of Horner's rule, which the processor runs side by side
            square = x(i)*x(i)
            even = moments(series_degree - 1)
            odd = moments(series_degree)
            !GCC$ unroll 8
            do k = series_degree - 3, 0, -2
                even = even*square + moments(k)
                odd = odd*square + moments(k + 1)
            end do
            total(i) = total(i) + surviving(i)*share(i)*max(even + odd*x(i), 0.0_wp)
        end do
    end subroutine add_one_series

    !> Where H changes with length, the rate of death from fishing is s times a straight line in L. Its integral up to
    !> each node follows from those of s and of s L, and Gauss's rule does the rest.
    pure subroutine add_by_nodes(part, block, needed, legal, hazard, induced, induced_slope, sums)
        type(interval), intent(in) :: part                 !! The interval
        type(regulation_block), intent(in) :: block        !! The evaluations
        logical, intent(in) :: needed(n_totals)            !! By total_ code
        real(wp), intent(in) :: legal(block_size)          !! Share of fish that are legal, 0 or 1
        real(wp), intent(in) :: hazard(block_size)         !! From fishing, between recruitment and the interval
        real(wp), intent(in) :: induced(block_size)        !! Share of hooked fish that die on release, at mean length
        real(wp), intent(in) :: induced_slope(block_size)  !! Its change with length [1/length]
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code)
        real(wp), dimension(block_size) :: rate, rate_slope, integral, length_moment
        real(wp) :: surviving(block_size, step_nodes), excess_lengths(step_nodes), deviations(step_nodes)
        logical :: none_legal
        integer :: j, k, n

        n = block%n
        rate(:n) = fishing_mortality(block%f(:n), kept_share(legal(:n), block%retention(:n)), induced(:n))
        rate_slope(:n) = block%f(:n)*induced_slope(:n)
        excess_lengths = part%length_exposures - part%mean_length*part%exposures  ! integrals of s (L - mean length)
        do k = 1, step_nodes
            surviving(:n, k) = hazard(:n) + max(rate(:n)*part%exposures(k) + rate_slope(:n)*excess_lengths(k), 0.0_wp)
            call decay(n, surviving(:, k))
        end do

        none_legal = block%only_f_varies .and. legal(1) <= 0.0_wp
        do j = 1, n_integrals
            if (.not. needed(j)) cycle
            if (none_legal .and. j /= total_landed .and. j <= last_catch_total) cycle
            call sum_over_nodes(n, part%integrands(:, j), surviving, integral)
            if (j <= last_catch_total) then
                sums(:n, j) = sums(:n, j) + legal(:n)*integral(:n)
            else
                sums(:n, j) = sums(:n, j) + integral(:n)
            end if
            if (j == total_landed .and. needed(total_induced)) then
                deviations = part%lengths - part%mean_length
                call sum_over_nodes(n, part%integrands(:, j)*deviations, surviving, length_moment)
                sums(:n, total_induced) = sums(:n, total_induced) &
                                          + max(induced(:n)*integral(:n) + induced_slope(:n)*length_moment(:n), 0.0_wp)
            end if
        end do
    end subroutine add_by_nodes

    pure subroutine sum_over_nodes(n, integrand, surviving, integral)
        integer, intent(in) :: n                                   !! Number of evaluations
        real(wp), intent(in) :: integrand(step_nodes)              !! Without fishing, times each node's span of time
        real(wp), intent(in) :: surviving(block_size, step_nodes)  !! Share that survives fishing until each node
        real(wp), intent(out) :: integral(n)                       !! In the unit of `integrand`
        real(wp) :: so_far
        integer :: i, node

        !$omp simd private(so_far)
        do i = 1, n
            so_far = 0.0_wp
            !GCC$ unroll 8
            do node = 1, step_nodes
                so_far = so_far + integrand(node)*surviving(i, node)
            end do
            integral(i) = so_far
        end do
    end subroutine sum_over_nodes

end module tyee_yields_series
