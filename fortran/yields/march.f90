!> Integration across a stretch in steps, for the evaluations that no series serves: those in which a regulation
!> begins or ends within the stretch, hooking mortality changes along it, or F is very high.
module tyee_yields_march
    use tyee_codes, only: vector_length
    use tyee_decay, only: decay, extinct
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: last_catch_total, n_integrals, n_totals, total_induced, total_landed
    use tyee_yields_fishing, only: break_count, fishing_block, legal_from, legal_until, sloped_from, sloped_until, &
                                   slot_from, slot_until
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: most_hazard, panel, polynomial_values, rules, step_nodes, stretch
    implicit none
    private
    public :: march

    integer, parameter, public :: step_lanes = 3*vector_length  !! Evaluations that take their steps together

contains

    !> Add the stretch to `sums` and `hazard` of up to `step_lanes` evaluations of the block.
    pure subroutine march(p, part, r, block, chosen, needed, hazard, sums)
        type(panel), intent(in) :: p
        type(stretch), intent(in) :: part
        type(rules), intent(in) :: r
        type(fishing_block), intent(in) :: block
        integer, intent(in) :: chosen(:)
        logical, intent(in) :: needed(total_induced)
        real(wp), intent(inout) :: hazard(block_size)  !! From fishing, since recruitment
        real(wp), intent(inout) :: sums(block_size, n_totals)

        real(wp), dimension(step_lanes) :: f, retention, hooking0, slope, age, next, half, legal, so_far, total
        real(wp), dimension(step_lanes, step_nodes) :: u, induced, alive, values
        logical :: integrating, near(break_count)
        real(wp) :: until, break, breaks(step_lanes, break_count), gains(step_lanes, total_induced)
        integer :: i, j, k, source(step_lanes)

        source = chosen(1)  ! spare lanes repeat the first
        source(:size(chosen)) = chosen
        do i = 1, step_lanes
            f(i) = block%f(source(i))
            retention(i) = block%retention(source(i))
            hooking0(i) = block%hooking0(source(i))
            slope(i) = block%hooking_slope(source(i))
            so_far(i) = hazard(source(i))
        end do
        near = block%latest > part%from .and. block%earliest < part%until
        do k = 1, break_count
            if (block%varies(k) .and. near(k)) then
                breaks(:, k) = block%ages(source, k)
            else  ! all lie on one side of the stretch, or are the same
                breaks(:, k) = block%earliest(k)
            end if
        end do
        do j = 1, total_induced
            if (needed(j)) gains(:, j) = 0.0_wp
        end do
        until = part%until
        age = max(part%from, merge(-huge(1.0_wp), until, so_far < extinct))

        do while (largest(until - age) > 0.0_wp)
            next = part%until
            do k = 1, break_count
                if (.not. near(k)) cycle
                !$omp simd private(break)
                do i = 1, step_lanes
                    break = breaks(i, k)
                    next(i) = min(next(i), merge(break, huge(1.0_wp), break > age(i)))
                end do
            end do
            half = 0.5_wp*(next - age)
            legal = step(age >= breaks(:, legal_from))
            legal = legal*step(age < min(breaks(:, legal_until), part%until))
            if (block%latest(slot_until) > part%from) then
                legal = legal*step(age < breaks(:, slot_from) .or. age >= breaks(:, slot_until))
            end if
            if (2.0_wp*p%top_selectivity*largest(f*half) > most_hazard) call shorten_steps(half, next)

            integrating = any(needed(last_catch_total + 1:)) .or. largest(legal) > 0.0_wp
            if (p%straight) then
                call straight_step(total, induced, alive)
            else
                call curved_step(total, induced, alive)
            end if
            if (integrating) then
                call decay(size(alive), alive)
                do k = 1, step_nodes
                    u(:, k) = ((age - p%middle) + half*(r%step_nodes(k) + 1.0_wp))*p%per_age
                end do
                do j = 1, n_integrals
                    if (.not. needed(j)) cycle
                    call polynomial_values(p%integrands(j), size(u), u, values)
                    gains(:, j) = gains(:, j) + half*over_nodes(r, values, alive) &
                                  *max(legal, step(j > last_catch_total))
                    if (j == total_landed .and. needed(total_induced)) then
                        values = values*induced
                        gains(:, total_induced) = gains(:, total_induced) + half*over_nodes(r, values, alive)
                    end if
                end do
            end if
            so_far = so_far + total
            age = max(next, merge(-huge(1.0_wp), until, so_far < extinct))
        end do

        hazard(chosen) = so_far(:size(chosen))
        do j = 1, total_induced
            if (.not. needed(j)) cycle
            do i = 1, size(chosen)
                sums(chosen(i), j) = sums(chosen(i), j) + gains(i, j)
            end do
        end do

    contains

        !> With constant selectivity and linear growth, the rate of death is a straight line along a step.
        pure subroutine straight_step(total, induced, hazards)
            real(wp), intent(out) :: total(step_lanes)  !! Fishing hazard of the step
            real(wp), intent(out) :: induced(step_lanes, step_nodes)  !! Share of hooked fish that die on release
            real(wp), intent(out) :: hazards(step_lanes, step_nodes)  !! Since recruitment
            real(wp), dimension(step_lanes) :: at_middle, tilt, exposure
            real(wp) :: x
            integer :: node

            tilt = hooking0 + slope*(p%length%c(0) + p%top_growth*((age - p%middle) + half))  ! H, not yet clipped
            at_middle = (1.0_wp - legal*retention)*min(max(tilt, 0.0_wp), 1.0_wp)
            tilt = step(abs(tilt - 0.5_wp) < 0.5_wp)
            tilt = tilt*(1.0_wp - legal*retention)*slope*half*p%top_growth
            exposure = f*half*p%top_selectivity
            total = 2.0_wp*exposure*(legal*retention + at_middle)
            if (.not. integrating) return
            do node = 1, step_nodes
                x = r%step_nodes(node)
                hazards(:, node) = so_far + (0.5_wp*(x + 1.0_wp))*total + (0.5_wp*(x*x - 1.0_wp))*exposure*tilt
                induced(:, node) = at_middle + x*tilt
            end do
        end subroutine straight_step

        !> Otherwise the hazard is integrated from the rates at the nodes.
        pure subroutine curved_step(total, induced, hazards)
            real(wp), intent(out) :: total(step_lanes), induced(step_lanes, step_nodes), hazards(step_lanes, step_nodes)
            real(wp), dimension(step_lanes, step_nodes) :: at, rate, length
            integer :: m, node

            do node = 1, step_nodes
                at(:, node) = ((age - p%middle) + half*(r%step_nodes(node) + 1.0_wp))*p%per_age
            end do
            call polynomial_values(p%selectivity, size(at), at, rate)
            call polynomial_values(p%length, size(at), at, length)
            total = 0.0_wp
            do node = 1, step_nodes
                induced(:, node) = (1.0_wp - legal*retention)*min(max(hooking0 + slope*length(:, node), 0.0_wp), 1.0_wp)
                rate(:, node) = f*half*max(rate(:, node), 0.0_wp)*(legal*retention + induced(:, node))
                total = total + r%step_weights(node)*rate(:, node)
            end do
            if (.not. integrating) return
            do node = 1, step_nodes
                hazards(:, node) = so_far
                do m = 1, step_nodes
                    hazards(:, node) = hazards(:, node) + r%step_running(node, m)*rate(:, m)
                end do
            end do
        end subroutine curved_step

        !> Keep each step within most_hazard. The share of hooked fish that die is bounded by a rising line, so
        !> that steps stay long where few die, however high F is.
        pure subroutine shorten_steps(halves, ends)
            real(wp), intent(inout) :: halves(step_lanes), ends(step_lanes)
            real(wp), dimension(step_lanes) :: here, kept, level, rise, longest

            call polynomial_values(p%length, step_lanes, (age - p%middle)*p%per_age, here)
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

    !> maxval, in a form that vectorises.
    pure real(wp) function largest(values)
        real(wp), intent(in) :: values(step_lanes)
        real(wp) :: eight(8), four(4)

        eight = max(values(:8), values(9:16), values(17:))
        four = max(eight(:4), eight(5:))
        largest = max(four(1), four(2), four(3), four(4))
    end function largest

    !> A condition as 1 or 0, in which form it vectorises.
    elemental real(wp) function step(condition)
        logical, intent(in) :: condition

        step = merge(1.0_wp, 0.0_wp, condition)
    end function step

    !> The Gauss rule on [-1, 1] for values times survival.
    pure function over_nodes(r, values, alive) result(total)
        type(rules), intent(in) :: r
        real(wp), intent(in) :: values(step_lanes, step_nodes), alive(step_lanes, step_nodes)
        real(wp) :: total(step_lanes), sum_so_far
        integer :: i, k

        !$omp simd private(sum_so_far)
        do i = 1, step_lanes
            sum_so_far = 0.0_wp
            !GCC$ unroll 8
            do k = 1, step_nodes
                sum_so_far = sum_so_far + r%step_weights(k)*values(i, k)*alive(i, k)
            end do
            total(i) = max(sum_so_far, 0.0_wp)
        end do
    end function over_nodes

end module tyee_yields_march
