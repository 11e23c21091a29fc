!> Integration across a stretch in steps, for the evaluations that no series serves: those in which a regulation
!> begins or ends within the stretch, hooking mortality changes along it, or F is very high.
module tyee_yield_march
    use tyee_kinds, only: wp
    use tyee_yield_fishing, only: fishing_block, break_count, legal_from, legal_until, slot_from, slot_until, &
                                  sloped_from, sloped_until
    use tyee_yield_panels, only: rules, panel, stretch, most_hazard, step_nodes, polynomial_values
    use tyee_yield_totals, only: block_size, integral_count, last_catch_total, total_count, total_induced, total_landed
    implicit none
    private
    public :: march

    integer, parameter, public :: lanes = 16  !! Evaluations that take their steps together
    !> exp(-extinct) is 0 for every purpose, and is still a normal number, on which processors are fast.
    real(wp), parameter, public :: extinct = 600.0_wp

contains

    !> Add the stretch to `sums` and `hazard` of up to `lanes` evaluations of the block.
    pure subroutine march(p, part, r, block, chosen, needed, hazard, sums)
        type(panel), intent(in) :: p
        type(stretch), intent(in) :: part
        type(rules), intent(in) :: r
        type(fishing_block), intent(in) :: block
        integer, intent(in) :: chosen(:)
        logical, intent(in) :: needed(total_induced)
        real(wp), intent(inout) :: hazard(block_size)  !! From fishing, since recruitment
        real(wp), intent(inout) :: sums(block_size, total_count)

        real(wp), dimension(lanes) :: f, retention, hooking0, slope, age, next, half, legal, so_far, total
        real(wp), dimension(lanes, step_nodes) :: u, selectivity, length, induced, rate, alive, values
        real(wp) :: breaks(lanes, break_count), gains(lanes, total_induced)
        integer :: i, j, k, source(lanes)

        source = chosen(1)  ! spare lanes repeat the first
        source(:size(chosen)) = chosen
        f = block%f(source)
        retention = block%retention(source)
        hooking0 = block%hooking0(source)
        slope = block%hooking_slope(source)
        so_far = hazard(source)
        do k = 1, break_count
            if (block%varies(k)) then
                breaks(:, k) = block%ages(source, k)
            else
                breaks(:, k) = block%ages(1, k)
            end if
        end do
        gains = 0.0_wp
        age = merge(part%from, part%until, so_far < extinct)

        do while (count(age < part%until) > 0)
            !$omp simd
            do i = 1, lanes
                next(i) = part%until
                !GCC$ unroll 6
                do k = 1, break_count
                    next(i) = min(next(i), merge(breaks(i, k), part%until, breaks(i, k) > age(i)))
                end do
                legal(i) = merge(1.0_wp, 0.0_wp, age(i) >= breaks(i, legal_from)) &
                           *merge(1.0_wp, 0.0_wp, age(i) < breaks(i, legal_until)) &
                           *merge(1.0_wp, merge(1.0_wp, 0.0_wp, age(i) >= breaks(i, slot_until)), &
                                  age(i) < breaks(i, slot_from)) &
                           *merge(1.0_wp, 0.0_wp, age(i) < part%until)
                half(i) = 0.5_wp*(next(i) - age(i))
            end do
            if (count(f*half*(2.0_wp*p%top_selectivity) > most_hazard) > 0) call shorten_steps(half, next)

            do k = 1, step_nodes
                u(:, k) = ((age - p%middle) + half*(r%step_nodes(k) + 1.0_wp))*p%per_age
            end do
            call polynomial_values(p%selectivity, size(u), u, selectivity)
            call polynomial_values(p%length, size(u), u, length)
            total = 0.0_wp
            do k = 1, step_nodes
                !$omp simd
                do i = 1, lanes
                    induced(i, k) = (1.0_wp - legal(i)*retention(i)) &
                                    *min(max(hooking0(i) + slope(i)*length(i, k), 0.0_wp), 1.0_wp)
                    rate(i, k) = f(i)*half(i)*max(selectivity(i, k), 0.0_wp)*(legal(i)*retention(i) + induced(i, k))
                    total(i) = total(i) + r%step_weights(k)*rate(i, k)
                end do
            end do

            if (any(needed(last_catch_total + 1:)) .or. count(legal > 0.0_wp) > 0) then
                call survival_at_nodes(r, so_far, half, rate, alive)
                do j = 1, integral_count
                    if (.not. needed(j)) cycle
                    call polynomial_values(p%integrands(j), size(u), u, values)
                    values = max(values, 0.0_wp)*alive
                    gains(:, j) = gains(:, j) + over_nodes(values)*merge(legal, 1.0_wp, j <= last_catch_total)
                    if (j == total_landed .and. needed(total_induced)) then
                        gains(:, total_induced) = gains(:, total_induced) + over_nodes(values*induced)
                    end if
                end do
            end if
            so_far = so_far + total
            age = merge(next, part%until, so_far < extinct)
        end do

        hazard(chosen) = so_far(:size(chosen))
        do j = 1, total_induced
            if (.not. needed(j)) cycle
            do i = 1, size(chosen)
                sums(chosen(i), j) = sums(chosen(i), j) + gains(i, j)
            end do
        end do

    contains

        !> Keep each step within most_hazard. The share of hooked fish that die is bounded by a rising line, so
        !> that steps stay long where few die, however high F is.
        pure subroutine shorten_steps(halves, ends)
            real(wp), intent(inout) :: halves(lanes), ends(lanes)
            real(wp), dimension(lanes) :: here, kept, level, rise, longest

            call polynomial_values(p%length, lanes, (age - p%middle)*p%per_age, here)
            kept = legal*retention
            level = f*p%top_selectivity*(kept + (1.0_wp - kept)*min(max(hooking0 + slope*here, 0.0_wp), 1.0_wp))
            rise = merge(f*p%top_selectivity*(1.0_wp - kept)*abs(slope)*p%top_growth, 0.0_wp, &
                         age >= breaks(:, sloped_from) .and. age < breaks(:, sloped_until))
            longest = 2.0_wp*most_hazard/max(level + sqrt(level**2 + 4.0_wp*most_hazard*rise), 1.0e-300_wp)
            ! A step that kills few must at least move on; one that kills many ends the march soon enough.
            longest = merge(longest, max(longest, 1.0e-15_wp*abs(age)), level*longest > 0.1_wp*most_hazard)
            ends = merge(age + longest, ends, longest < 2.0_wp*halves)
            halves = min(halves, 0.5_wp*longest)
        end subroutine shorten_steps

    end subroutine march

    !> Survival from fishing at each node of a step, times the node's weight in the quadrature.
    pure subroutine survival_at_nodes(r, so_far, half, rate, alive)
        type(rules), intent(in) :: r
        real(wp), intent(in) :: so_far(lanes), half(lanes)
        real(wp), intent(in) :: rate(lanes, step_nodes)  !! Fishing mortality, times half the step
        real(wp), intent(out) :: alive(lanes, step_nodes)
        real(wp) :: hazard
        integer :: i, k, m

        do k = 1, step_nodes
            !$omp simd private(hazard)
            do i = 1, lanes
                hazard = so_far(i)
                !GCC$ unroll 8
                do m = 1, step_nodes
                    hazard = hazard + r%step_running(k, m)*rate(i, m)
                end do
                alive(i, k) = r%step_weights(k)*half(i)*exp(-min(hazard, extinct))
            end do
        end do
    end subroutine survival_at_nodes

    pure function over_nodes(values) result(total)
        real(wp), intent(in) :: values(lanes, step_nodes)
        real(wp) :: total(lanes)
        integer :: k

        total = values(:, 1)
        do k = 2, step_nodes
            total = total + values(:, k)
        end do
    end function over_nodes

end module tyee_yield_march
