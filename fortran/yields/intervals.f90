!> Taking a block of evaluations across one panel of a group's life, an interval at a time.
!>
!> Most evaluations meet no change of rule within an interval, and tyee_yields_series serves them all at once. The rest
!> go in steps of their own (tyee_yields_steps).
module tyee_yields_intervals
    use tyee_decay, only: extinct
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: n_integrals, n_totals, total_induced
    use tyee_yields_equations, only: fishing_mortality, hooking_gradient, hooking_mortality, induced_share, &
                                     is_legal_size, kept_share, never
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: interval, make_interval, most_fishing_hazard, panel
    use tyee_yields_polynomials, only: gauss_rules
    use tyee_yields_regulations, only: legal_from, legal_share, legal_until, n_breaks, regulation_block, sloped_from, &
                                       sloped_until, slot_from, slot_until
    use tyee_yields_series, only: add_by_nodes, add_by_series
    use tyee_yields_steps, only: counts_sublegal_fish, cross_in_steps
    implicit none
    private
    public :: cross_panel

    !> Evaluations that must share their breaks before it pays to cut the panels there.
    integer, parameter, public :: least_shared = 24

contains

    !> On a grid the whole block has the same size limit. Cutting the panel there lets a series serve each part.
    pure subroutine cross_panel(p, rule, block, needed, hazard, sums)
        type(panel), intent(in) :: p                           !! The panel
        type(gauss_rules), intent(in) :: rule                  !! The nodes
        type(regulation_block), intent(in) :: block            !! The evaluations
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: hazard(block_size)          !! From fishing; gains that of the panel
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains the panel's integrals
        real(wp) :: from, until, shared_breaks(n_breaks)

        shared_breaks = merge(never, block%earliest, block%varies .or. block%n < least_shared)
        if (.not. any(shared_breaks > p%whole%from .and. shared_breaks < p%whole%until)) then
            call cross_interval(p, p%whole, rule, block, needed, hazard, sums)
            return
        end if
        from = p%whole%from
        do while (from < p%whole%until)
            until = min(p%whole%until, minval(shared_breaks, mask=shared_breaks > from))
            call cross_interval(p, make_interval(p, rule, needed(:n_integrals), from, until), rule, block, needed, &
                                hazard, sums)
            from = until
        end do
    end subroutine cross_panel

    !> Sort the evaluations into those that a series serves and those that need steps, and take both across.
    pure subroutine cross_interval(p, part, rule, block, needed, hazard, sums)
        type(panel), intent(in) :: p                           !! The panel
        type(interval), intent(in) :: part                     !! The panel, or part of it
        type(gauss_rules), intent(in) :: rule                  !! The nodes
        type(regulation_block), intent(in) :: block            !! The evaluations
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: hazard(block_size)          !! From fishing; gains that of the interval
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains its integrals

        ! All are reals, counts too: a loop that mixes them with integers or logicals does not vectorise everywhere.
        real(wp), dimension(block_size) :: legal, induced, induced_slope, half_hazard, series_start
        real(wp), dimension(block_size) :: legal_breaks, hooking_breaks  ! How many lie within the interval
        real(wp) :: need_for_steps(block_size)                           ! Above 0 where a series will not do
        real(wp) :: kept, hooking, gradient, added_hazard, integrated_share, least_integrated_share
        real(wp) :: mean_length, exposure, all_need, all_integrated, all_slopes
        integer :: i
        logical :: done

        if (block%only_f_varies) then
            call cross_with_one_rule(part, block, needed, hazard, sums, done)
            if (done) return
        end if

        mean_length = part%mean_length
        exposure = part%exposure
        call find_legal_shares(block, part%from, legal)
        call count_breaks(block, part, legal_from, slot_until, legal_breaks)
        call count_breaks(block, part, sloped_from, sloped_until, hooking_breaks)
        least_integrated_share = merge(1.0_wp, 0.0_wp, counts_sublegal_fish(needed))
        all_need = 0.0_wp
        all_integrated = 0.0_wp
        all_slopes = 0.0_wp
        !$omp simd private(kept, hooking, gradient, added_hazard, integrated_share) &
        !$omp reduction(+:all_need, all_integrated, all_slopes)
        do i = 1, block%n
            kept = kept_share(legal(i), block%retention(i))
            hooking = hooking_mortality(mean_length, block%hooking_intercept(i), block%hooking_slope(i))
            gradient = hooking_gradient(mean_length, block%hooking_intercept(i), block%hooking_slope(i))
            induced(i) = induced_share(kept, hooking)
            added_hazard = fishing_mortality(block%f(i)*exposure, kept, induced(i))
            integrated_share = max(legal(i), least_integrated_share)  ! of the fish, that count in some integral

            ! Steps are needed where legality changes, where H kinks for fish that are released, and where fish that
            ! count in an integral die fast. Survival alone needs only the mean of H, however high the hazard.
            need_for_steps(i) = legal_breaks(i) + (1.0_wp - kept)*hooking_breaks(i) &
                                + integrated_share*max(added_hazard - most_fishing_hazard, 0.0_wp)
            added_hazard = merge(0.0_wp, added_hazard, need_for_steps(i) > 0.0_wp)
            integrated_share = merge(0.0_wp, integrated_share, need_for_steps(i) > 0.0_wp)

            ! The series runs over all evaluations. Those that it must not add to start it with no fish alive.
            series_start(i) = hazard(i) + (2.0_wp*extinct)*(1.0_wp - integrated_share)
            half_hazard(i) = 0.5_wp*integrated_share*added_hazard
            induced_slope(i) = integrated_share*induced_share(kept, gradient)
            hazard(i) = hazard(i) + added_hazard
            all_need = all_need + need_for_steps(i)
            all_integrated = all_integrated + integrated_share
            all_slopes = all_slopes + abs(induced_slope(i))
        end do

        if (all_slopes > 0.0_wp) then
            call add_by_nodes(part, block, needed, legal, series_start, induced, induced_slope, sums)
        else if (all_integrated > 0.0_wp) then
            call add_by_series(part, block%n, .false., needed, legal, series_start, induced, half_hazard, sums)
        end if
        if (all_need > 0.0_wp) call cross_in_steps(p, part, rule, block, need_for_steps, needed, hazard, sums)
    end subroutine cross_interval

    !> Along a row of a grid only F changes, so the shares of one evaluation hold for all.
    pure subroutine cross_with_one_rule(part, block, needed, hazard, sums, done)
        type(interval), intent(in) :: part                     !! The interval
        type(regulation_block), intent(in) :: block            !! Evaluations that differ in F alone
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: hazard(block_size)          !! From fishing; gains that of the interval
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains its integrals
        logical, intent(out) :: done                           !! False, with nothing changed, if any need steps
        real(wp), dimension(block_size) :: legal, induced, induced_slope, half_hazard
        real(wp) :: kept, hazard_per_f
        logical :: integrated
        integer :: n

        n = block%n
        legal(1) = legal_share(block, 1, part%from)
        kept = kept_share(legal(1), block%retention(1))
        associate (intercept => block%hooking_intercept(1), slope => block%hooking_slope(1))
            induced(1) = induced_share(kept, hooking_mortality(part%mean_length, intercept, slope))
            induced_slope(1) = induced_share(kept, hooking_gradient(part%mean_length, intercept, slope))
        end associate
        hazard_per_f = fishing_mortality(part%exposure, kept, induced(1))
        integrated = legal(1) > 0.0_wp .or. counts_sublegal_fish(needed)
        done = .not. any(block%earliest > part%from .and. block%earliest < part%until) &
               .and. (block%highest_f*hazard_per_f <= most_fishing_hazard .or. .not. integrated)
        if (.not. done) return

        if (integrated) then
            legal(2:n) = legal(1)
            if (kept < 1.0_wp .or. needed(total_induced)) induced(2:n) = induced(1)
            if (abs(induced_slope(1)) > 0.0_wp) then
                induced_slope(2:n) = induced_slope(1)
                call add_by_nodes(part, block, needed, legal, hazard, induced, induced_slope, sums)
            else
                half_hazard(:n) = (0.5_wp*hazard_per_f)*block%f(:n)
                call add_by_series(part, n, .true., needed, legal, hazard, induced, half_hazard, sums)
            end if
        end if
        hazard(:n) = hazard(:n) + hazard_per_f*block%f(:n)
    end subroutine cross_with_one_rule

    pure subroutine find_legal_shares(block, age, legal)
        type(regulation_block), intent(in) :: block  !! The evaluations
        real(wp), intent(in) :: age                  !! [time]
        real(wp), intent(out) :: legal(block_size)   !! Share of fish that are legal in each, 0 or 1
        real(wp) :: above_limit
        integer :: i

        if (any(block%varies(legal_until:slot_until))) then
            do i = 1, block%n
                legal(i) = legal_share(block, i, age)
            end do
        else if (block%varies(legal_from)) then  ! the usual case: test the other three sizes once
            above_limit = merge(1.0_wp, 0.0_wp, is_legal_size(age, -never, block%earliest(legal_until), &
                                                              block%earliest(slot_from), block%earliest(slot_until)))
            !$omp simd
            do i = 1, block%n
                legal(i) = merge(above_limit, 0.0_wp, age >= block%ages(i, legal_from))
            end do
        else
            legal(:block%n) = legal_share(block, 1, age)
        end if
    end subroutine find_legal_shares

    pure subroutine count_breaks(block, part, first, last, within)
        type(regulation_block), intent(in) :: block  !! The evaluations
        type(interval), intent(in) :: part           !! The interval
        integer, intent(in) :: first, last           !! The kinds of break to count
        real(wp), intent(out) :: within(block_size)  !! How many lie strictly within the interval, in each evaluation
        logical :: near(first:last)
        real(wp) :: from, until, clearance
        integer :: i, k

        from = part%from
        until = part%until
        near = block%latest(first:last) > from .and. block%earliest(first:last) < until
        within(:block%n) = real(count(near .and. .not. block%varies(first:last)), wp)
        do k = first, last
            if (.not. (near(k) .and. block%varies(k))) cycle
            !$omp simd private(clearance)
            do i = 1, block%n
                clearance = min(block%ages(i, k) - from, until - block%ages(i, k))
                within(i) = merge(within(i) + 1.0_wp, within(i), clearance > 0.0_wp)
            end do
        end do
    end subroutine count_breaks

end module tyee_yields_intervals
