!> The integrals of tyee_yields_panels in steps, for the evaluations that no series serves: those in which a rule
!> changes within an interval, or F is very high.
!>
!> A step ends at the next break, or sooner if the fishing hazard would pass most_fishing_hazard. Within it, the
!> differential equations of a recruit (tyee_yields_equations) are integrated by the coarser Gauss rule.
module tyee_yields_steps
    use tyee_codes, only: vector_length
    use tyee_decay, only: decay, extinct
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: last_catch_total, n_integrals, n_totals, total_induced, total_landed
    use tyee_yields_equations, only: fishing_mortality, hooking_gradient, hooking_mortality, induced_share, &
                                     is_legal_size, kept_share, never
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: interval, most_fishing_hazard, panel
    use tyee_yields_polynomials, only: gauss_rules, polynomial_values, step_nodes
    use tyee_yields_regulations, only: legal_from, legal_until, n_breaks, regulation_block, sloped_from, sloped_until, &
                                       slot_from, slot_until
    implicit none
    private
    public :: cross_in_steps, counts_sublegal_fish

    !> Evaluations that take their steps together. It is below `lanes`: few evaluations of a block need steps in any one
    !> interval, and a spare lane costs as much as a used one.
    integer, parameter :: step_lanes = 3*vector_length

    !> Evaluations on their way through an interval, and the step that each is taking.
    type :: stepping
        real(wp) :: f(step_lanes)                  !! F [1/time]
        real(wp) :: retention(step_lanes)          !! Share of legal fish that are kept
        real(wp) :: hooking_intercept(step_lanes)  !! C in H = h L + C
        real(wp) :: hooking_slope(step_lanes)      !! h in the same [1/length]
        real(wp) :: breaks(step_lanes, n_breaks)   !! Ages at which a rule changes [time]
        real(wp) :: hazard(step_lanes)             !! From fishing, between recruitment and the step
        real(wp) :: from(step_lanes), until(step_lanes)  !! Ages at the ends of the step [time]
        real(wp) :: half_width(step_lanes)         !! Of the step [time]
        real(wp) :: legal(step_lanes)              !! Share of fish that are legal during it, 0 or 1
        real(wp) :: kept(step_lanes)               !! Share of hooked fish that are kept during it
    end type stepping

contains

    !> Whether any integral that is needed takes in fish that may not be landed.
    pure logical function counts_sublegal_fish(needed)
        logical, intent(in) :: needed(n_totals)  !! By total_ code

        counts_sublegal_fish = any(needed(last_catch_total + 1:total_induced))
    end function counts_sublegal_fish

    !> Take some evaluations of a block across an interval.
    pure subroutine cross_in_steps(p, part, rule, block, need_for_steps, needed, hazard, sums)
        type(panel), intent(in) :: p                           !! The panel
        type(interval), intent(in) :: part                     !! The panel, or part of it
        type(gauss_rules), intent(in) :: rule                  !! The nodes
        type(regulation_block), intent(in) :: block            !! The evaluations
        real(wp), intent(in) :: need_for_steps(block_size)     !! Above 0 for those to take
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: hazard(block_size)          !! From fishing; gains that of the interval
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains its integrals
        integer :: i, first, last, n_chosen, chosen(block_size + 1), places(block_size)

        ! `pack` without a branch, which the processor would guess wrongly: the next overwrites one that takes no place.
        places(:block%n) = int(merge(1.0_wp, 0.0_wp, need_for_steps(:block%n) > 0.0_wp))
        n_chosen = 0
        !GCC$ unroll 4
        do i = 1, block%n
            chosen(n_chosen + 1) = i
            n_chosen = n_chosen + places(i)
        end do
        do first = 1, n_chosen, step_lanes
            last = min(first + step_lanes - 1, n_chosen)
            call step_together(p, part, rule, block, chosen(first:last), needed, hazard, sums)
        end do
    end subroutine cross_in_steps

    pure subroutine step_together(p, part, rule, block, chosen, needed, hazard, sums)
        type(panel), intent(in) :: p                           !! The panel
        type(interval), intent(in) :: part                     !! The panel, or part of it
        type(gauss_rules), intent(in) :: rule                  !! The nodes
        type(regulation_block), intent(in) :: block            !! The evaluations
        integer, intent(in) :: chosen(:)                       !! At most step_lanes of them
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: hazard(block_size)          !! From fishing; gains that of the interval
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains its integrals
        type(stepping) :: step
        real(wp), dimension(step_lanes, step_nodes) :: u, induced, surviving
        real(wp) :: added_hazard(step_lanes), gains(step_lanes, total_induced), end_age
        logical :: integrating, near(n_breaks)
        integer :: i, j

        near = block%latest > part%from .and. block%earliest < part%until
        call gather(block, chosen, near, hazard, step)
        do j = 1, total_induced
            if (needed(j)) gains(:, j) = 0.0_wp
        end do
        end_age = part%until
        step%from = merge(part%from, end_age, step%hazard < extinct)

        do while (largest(end_age - step%from) > 0.0_wp)
            call choose_steps(p, end_age, near, step)
            integrating = counts_sublegal_fish(needed) .or. largest(step%legal) > 0.0_wp
            if (integrating .or. .not. p%linear) then
                do j = 1, step_nodes
                    u(:, j) = ((step%from - p%middle) + step%half_width*(rule%step_nodes(j) + 1.0_wp))*p%u_per_time
                end do
            end if
            if (p%linear) then
                call linear_hazards(p, rule, step, integrating, added_hazard, induced, surviving)
            else
                call curved_hazards(p, rule, step, u, integrating, added_hazard, induced, surviving)
            end if
            if (integrating) then
                call decay(size(surviving), surviving)  ! from hazards to shares
                call add_step(p, rule, step, u, needed, induced, surviving, gains)
            end if
            step%hazard = step%hazard + added_hazard
            step%from = merge(step%until, end_age, step%hazard < extinct)
        end do

        hazard(chosen) = step%hazard(:size(chosen))
        do j = 1, total_induced
            if (.not. needed(j)) cycle
            do i = 1, size(chosen)
                sums(chosen(i), j) = sums(chosen(i), j) + gains(i, j)
            end do
        end do
    end subroutine step_together

    !> Copy the chosen evaluations into lanes. Spare lanes repeat the first.
    pure subroutine gather(block, chosen, near, hazard, step)
        type(regulation_block), intent(in) :: block  !! The evaluations
        integer, intent(in) :: chosen(:)             !! At most step_lanes of them
        logical, intent(in) :: near(n_breaks)        !! Whether a break lies within the interval in any of the block
        real(wp), intent(in) :: hazard(block_size)   !! From fishing, between recruitment and the interval
        type(stepping), intent(out) :: step          !! Gets the regulations and the hazard
        integer :: i, k, source(step_lanes)

        source = chosen(1)
        source(:size(chosen)) = chosen
        do i = 1, step_lanes
            step%f(i) = block%f(source(i))
            step%retention(i) = block%retention(source(i))
            step%hooking_intercept(i) = block%hooking_intercept(source(i))
            step%hooking_slope(i) = block%hooking_slope(source(i))
            step%hazard(i) = hazard(source(i))
        end do
        do k = 1, n_breaks
            if (block%varies(k) .and. near(k)) then
                step%breaks(:, k) = block%ages(source, k)
            else  ! all lie on one side of the interval, or are the same
                step%breaks(:, k) = block%earliest(k)
            end if
        end do
    end subroutine gather

    !> Find where each next step ends, and the shares that hold during it.
    pure subroutine choose_steps(p, end_age, near, step)
        type(panel), intent(in) :: p           !! The panel
        real(wp), intent(in) :: end_age        !! Of the interval [time]
        logical, intent(in) :: near(n_breaks)  !! Whether a break can lie within the interval
        type(stepping), intent(inout) :: step  !! Has the ages at which the steps start
        real(wp) :: break, legal_end
        integer :: i, k

        step%until = end_age
        do k = 1, n_breaks
            if (.not. near(k)) cycle
            !$omp simd private(break)
            do i = 1, step_lanes
                break = step%breaks(i, k)
                step%until(i) = min(step%until(i), merge(break, never, break > step%from(i)))
            end do
        end do
        step%half_width = 0.5_wp*(step%until - step%from)
        !$omp simd private(legal_end)
        do i = 1, step_lanes
            legal_end = min(step%breaks(i, legal_until), end_age)  ! so that a lane that has arrived has nothing to add
            step%legal(i) = merge(1.0_wp, 0.0_wp, is_legal_size(step%from(i), step%breaks(i, legal_from), legal_end, &
                                                                step%breaks(i, slot_from), step%breaks(i, slot_until)))
        end do
        step%kept = kept_share(step%legal, step%retention)
        if (2.0_wp*p%top_selectivity*largest(step%f*step%half_width) > most_fishing_hazard) call shorten_steps(p, step)
    end subroutine choose_steps

    !> Keep each step within most_fishing_hazard. The rate of death is bounded by a rising line, rate + rise t, so that
    !> steps stay long where few die, however high F is. The longest step solves (rate + rise t) t = that hazard.
    pure subroutine shorten_steps(p, step)
        type(panel), intent(in) :: p           !! The panel
        type(stepping), intent(inout) :: step  !! Steps that reach the next break
        real(wp), parameter :: least_rate = 1.0e-300_wp, rounding = 1.0e-15_wp
        real(wp), dimension(step_lanes) :: lengths, encounters, induced, rate, rise, longest

        call polynomial_values(p%length, step_lanes, (step%from - p%middle)*p%u_per_time, lengths)
        encounters = step%f*p%top_selectivity
        induced = induced_share(step%kept, hooking_mortality(lengths, step%hooking_intercept, step%hooking_slope))
        rate = fishing_mortality(encounters, step%kept, induced)
        rise = encounters*induced_share(step%kept, abs(step%hooking_slope))*p%top_growth
        rise = merge(rise, 0.0_wp, step%from >= step%breaks(:, sloped_from))
        rise = merge(rise, 0.0_wp, step%from < step%breaks(:, sloped_until))
        longest = 2.0_wp*most_fishing_hazard/max(rate + sqrt(rate**2 + 4.0_wp*most_fishing_hazard*rise), least_rate)
        ! A step that kills few must at least move on; one that kills many soon leaves none to follow.
        longest = merge(longest, max(longest, rounding*abs(step%from)), rate*longest > 0.1_wp*most_fishing_hazard)
        step%until = merge(step%from + longest, step%until, longest < 2.0_wp*step%half_width)
        step%half_width = min(step%half_width, 0.5_wp*longest)
    end subroutine shorten_steps

    !> With constant selectivity and linear growth, the rate of death is a straight line along a step, and the hazard a
    !> parabola, as in Funk (1983), Appendix I.
    pure subroutine linear_hazards(p, rule, step, at_nodes, added_hazard, induced, hazards)
        type(panel), intent(in) :: p                              !! The panel
        type(gauss_rules), intent(in) :: rule                     !! The nodes
        type(stepping), intent(in) :: step                        !! The steps
        logical, intent(in) :: at_nodes                           !! Whether the last two results are needed
        real(wp), intent(out) :: added_hazard(step_lanes)         !! From fishing, over the step
        real(wp), intent(out) :: induced(step_lanes, step_nodes)  !! Share of hooked fish that die after release
        real(wp), intent(out) :: hazards(step_lanes, step_nodes)  !! From fishing, between recruitment and each node
        real(wp), dimension(step_lanes) :: length, at_middle, to_end, half_encounters
        real(wp) :: x
        integer :: node

        length = p%length%coefficients(0) + p%top_growth*((step%from - p%middle) + step%half_width)
        at_middle = induced_share(step%kept, hooking_mortality(length, step%hooking_intercept, step%hooking_slope))
        half_encounters = step%f*step%half_width*p%top_selectivity
        added_hazard = fishing_mortality(2.0_wp*half_encounters, step%kept, at_middle)
        if (.not. at_nodes) return
        to_end = induced_share(step%kept, hooking_gradient(length, step%hooking_intercept, step%hooking_slope))
        to_end = to_end*step%half_width*p%top_growth  ! the change in that share, from the middle to the end
        do node = 1, step_nodes
            x = rule%step_nodes(node)
            induced(:, node) = at_middle + x*to_end
            hazards(:, node) = step%hazard + (0.5_wp*(x + 1.0_wp))*added_hazard &
                               + (0.5_wp*(x*x - 1.0_wp))*half_encounters*to_end
        end do
    end subroutine linear_hazards

    !> Otherwise the hazard is integrated from the rates of death at the nodes.
    pure subroutine curved_hazards(p, rule, step, u, at_nodes, added_hazard, induced, hazards)
        type(panel), intent(in) :: p                              !! The panel
        type(gauss_rules), intent(in) :: rule                     !! The nodes
        type(stepping), intent(in) :: step                        !! The steps
        real(wp), intent(in) :: u(step_lanes, step_nodes)         !! Where their nodes are in the panel, from -1 to 1
        logical, intent(in) :: at_nodes                           !! Whether the last result is needed
        real(wp), intent(out) :: added_hazard(step_lanes)         !! From fishing, over the step
        real(wp), intent(out) :: induced(step_lanes, step_nodes)  !! Share of hooked fish that die after release
        real(wp), intent(out) :: hazards(step_lanes, step_nodes)  !! From fishing, between recruitment and each node
        real(wp), dimension(step_lanes, step_nodes) :: selectivity, lengths, rates
        real(wp), dimension(step_lanes) :: hooking, encounters
        integer :: node, other

        call polynomial_values(p%selectivity, size(u), u, selectivity)
        call polynomial_values(p%length, size(u), u, lengths)
        added_hazard = 0.0_wp
        do node = 1, step_nodes  ! the rates are per half of the step
            hooking = hooking_mortality(lengths(:, node), step%hooking_intercept, step%hooking_slope)
            induced(:, node) = induced_share(step%kept, hooking)
            encounters = step%f*step%half_width*max(selectivity(:, node), 0.0_wp)
            rates(:, node) = fishing_mortality(encounters, step%kept, induced(:, node))
            added_hazard = added_hazard + rule%step_weights(node)*rates(:, node)
        end do
        if (.not. at_nodes) return
        do node = 1, step_nodes
            hazards(:, node) = step%hazard
            do other = 1, step_nodes
                hazards(:, node) = hazards(:, node) + rule%step_running(node, other)*rates(:, other)
            end do
        end do
    end subroutine curved_hazards

    !> Add each integral over the step.
    pure subroutine add_step(p, rule, step, u, needed, induced, surviving, gains)
        type(panel), intent(in) :: p                                 !! The panel
        type(gauss_rules), intent(in) :: rule                        !! The nodes
        type(stepping), intent(in) :: step                           !! The steps
        real(wp), intent(in) :: u(step_lanes, step_nodes)            !! Where their nodes are in the panel, from -1 to 1
        logical, intent(in) :: needed(n_totals)                      !! By total_ code
        real(wp), intent(in) :: induced(step_lanes, step_nodes)      !! Share of hooked fish that die after release
        real(wp), intent(in) :: surviving(step_lanes, step_nodes)    !! Share that survives fishing until each node
        real(wp), intent(inout) :: gains(step_lanes, total_induced)  !! (lane, total_ code)
        real(wp) :: integrand(step_lanes, step_nodes), integral(step_lanes)
        integer :: j

        do j = 1, n_integrals
            if (.not. needed(j)) cycle
            call polynomial_values(p%integrands(j), size(u), u, integrand)
            integral = step%half_width*gauss_sum(rule, integrand, surviving)
            if (j <= last_catch_total) integral = step%legal*integral
            gains(:, j) = gains(:, j) + integral
            if (j == total_landed .and. needed(total_induced)) then
                integrand = integrand*induced
                integral = step%half_width*gauss_sum(rule, integrand, surviving)
                gains(:, total_induced) = gains(:, total_induced) + integral
            end if
        end do
    end subroutine add_step

    !> The coarser Gauss rule on [-1, 1], for an integrand times survival.
    pure function gauss_sum(rule, integrand, surviving) result(integral)
        type(gauss_rules), intent(in) :: rule                      !! The weights
        real(wp), intent(in) :: integrand(step_lanes, step_nodes)  !! Without fishing, in any unit
        real(wp), intent(in) :: surviving(step_lanes, step_nodes)  !! Share that survives fishing until each node
        real(wp) :: integral(step_lanes), so_far
        integer :: i, node

        !$omp simd private(so_far)
        do i = 1, step_lanes
            so_far = 0.0_wp
            !GCC$ unroll 8
            do node = 1, step_nodes
                so_far = so_far + rule%step_weights(node)*integrand(i, node)*surviving(i, node)
            end do
            integral(i) = max(so_far, 0.0_wp)
        end do
    end function gauss_sum

    !> maxval over the lanes, a vector at a time.
    pure real(wp) function largest(values)
        real(wp), intent(in) :: values(step_lanes)  !! In any unit
        integer, parameter :: v = vector_length
        real(wp) :: vector(v), half(v/2)

        vector = max(values(:v), values(v + 1:2*v), values(2*v + 1:))
        half = max(vector(:v/2), vector(v/2 + 1:))
        largest = max(half(1), half(2), half(3), half(4))
    end function largest

end module tyee_yields_steps
