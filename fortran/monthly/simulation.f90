!> One scenario in full detail: Johnson (1975), equations 20 to 22.
module tyee_monthly_simulation
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    use tyee_monthly_codes, only: catch_cell, spawner_cell, ratio_cell, all_escape, doubtful_rise, input_effort, &
                                  input_size_limit, input_closed, input_recruitment, season_origin, season_step, &
                                  season_slot, season_limit_group, fate_counted, fate_induced, fate_uncounted, &
                                  n_fate_parts
    use tyee_monthly_coast, only: coast_t, immature, mature
    use tyee_monthly_calibration, only: calibration_t
    use tyee_monthly_month, only: pass_month, split_at_limit
    implicit none
    private
    public :: run_t, allocate_run, simulate

    type :: run_t
        integer :: offset(n_fate_parts)             !! Of each fate_* in fates
        integer :: links                            !! Of the scenario's cells, in their order
        real(wp), allocatable :: limit(:)           !! By gauge
        real(wp), allocatable :: legal(:), sublegal(:)  !! By cell of the scenario
        !> Fish landed or spawning, by link; induced deaths, by link; and, by step, maturity and cohort, the spawners
        !> of months without a calibrated escapement.
        real(wp), allocatable :: fates(:)
        real(wp), allocatable :: doubtful(:)        !! By link: induced deaths added by a steep rise in the short share
        ! By step, maturity and cohort:
        real(wp), allocatable :: fishing(:, :, :), escaping(:, :, :), exposed(:, :, :), spawners(:, :, :)
        real(wp), allocatable :: natural(:, :, :)   !! Natural deaths
    end type run_t

contains

    !> Allocate a run, which may then be filled any number of times.
    pure subroutine allocate_run(coast, cells, gauges, fate_offsets, run, status)
        type(coast_t), intent(in) :: coast
        integer, intent(in) :: cells(:, :)
        integer, intent(in) :: gauges  !! How many there are
        integer, intent(in) :: fate_offsets(n_fate_parts)
        type(run_t), intent(out) :: run
        integer, intent(out) :: status
        integer :: j, c, failed

        run%offset = fate_offsets
        run%links = 0
        do j = 1, size(cells, 2)
            associate (cell => coast%cells(cells(season_origin, j) + 1))
                run%links = run%links + cell%last - cell%first + 1
            end associate
        end do
        c = size(coast%cohorts)
        ! allow(multiple-allocations-with-stat)
        allocate (run%limit(gauges), run%legal(size(cells, 2)), run%sublegal(size(cells, 2)), &
                  run%fates(2*run%links + 24*c), run%doubtful(run%links), run%fishing(12, 2, c), &
                  run%escaping(12, 2, c), run%exposed(12, 2, c), run%spawners(12, 2, c), run%natural(12, 2, c), &
                  stat=failed)
        status = merge(status_ok, status_no_memory, failed == 0)
    end subroutine allocate_run

    !> Follow every recruit to its end.
    pure subroutine simulate(coast, fit, inputs, cells, gauge_ends, gauge_slots, run)
        type(coast_t), intent(in) :: coast
        type(calibration_t), intent(in) :: fit
        real(wp), intent(in) :: inputs(:)
        integer, intent(in) :: cells(:, :)
        integer, intent(in) :: gauge_ends(0:)  !! Gauge g has the slots after gauge_ends(g - 1), up to gauge_ends(g)
        integer, intent(in) :: gauge_slots(:)
        type(run_t), intent(inout) :: run
        integer :: g, i

        do g = 1, size(run%limit)
            run%limit(g) = huge(1.0_wp)
            do i = gauge_ends(g - 1) + 1, gauge_ends(g)
                if (inputs(coast%offset(input_closed) + gauge_slots(i) + 1) > 0.0_wp) cycle
                run%limit(g) = min(run%limit(g), inputs(coast%offset(input_size_limit) + gauge_slots(i) + 1))
            end do
        end do
        call set_rates(coast, fit, inputs, cells, run)
        call march(coast, fit, inputs, run)
        call count_fates(coast, cells, run)
    end subroutine simulate

    !> Leave the rate of each link in fates: equation 22, whose nu is the gamma of equation 21.
    pure subroutine set_rates(coast, fit, inputs, cells, run)
        type(coast_t), intent(in) :: coast
        type(calibration_t), intent(in) :: fit
        real(wp), intent(in) :: inputs(:)
        integer, intent(in) :: cells(:, :)
        type(run_t), intent(inout) :: run
        real(wp) :: limit, effort, lands, kills, added
        integer :: j, k, t, l, i, slot

        run%fishing = 0.0_wp
        run%escaping = 0.0_wp
        i = 0
        do j = 1, size(cells, 2)
            k = cells(season_origin, j) + 1
            t = cells(season_step, j) + 1
            slot = cells(season_slot, j) + 1
            associate (cell => coast%cells(k), m => coast%cells(k)%maturity, y => coast%cells(k)%stock_age)
                limit = run%limit(cells(season_limit_group, j) + 1)
                run%legal(j) = fit%legal(k)
                run%sublegal(j) = fit%sublegal(k)
                if (t /= cell%step .or. limit < cell%limit .or. limit > cell%limit) then
                    call split_at_limit(limit, fit%mean(t, m, y), fit%sd(t, m, y), run%legal(j), run%sublegal(j))
                end if
                effort = inputs(coast%offset(input_effort) + slot)*(1.0_wp - inputs(coast%offset(input_closed) + slot))
                lands = merge(effort*run%legal(j), 0.0_wp, cell%kind == catch_cell)
                if (cell%kind == spawner_cell) lands = 1.0_wp
                kills = effort*(fit%sublegal_mortality(k)*run%sublegal(j) + cell%drop_off)
                added = 0.0_wp
                if (cell%kind == ratio_cell .and. run%sublegal(j) > doubtful_rise*fit%sublegal(k)) then
                    added = effort*(run%sublegal(j) - fit%sublegal(k))
                end if
                do l = cell%first, cell%last
                    i = i + 1
                    run%fates(run%offset(fate_counted) + i) = fit%rate(l)*lands
                    run%fates(run%offset(fate_induced) + i) = fit%rate(l)*kills
                    run%doubtful(i) = fit%rate(l)*added
                    associate (c => coast%links(l))
                        if (cell%kind == spawner_cell) then
                            run%escaping(t, m, c) = run%escaping(t, m, c) + fit%rate(l)
                        else
                            run%fishing(t, m, c) = run%fishing(t, m, c) + fit%rate(l)*(lands + kills)
                        end if
                    end associate
                end do
            end associate
        end do
    end subroutine set_rates

    !> Take each substock through its ages and months.
    pure subroutine march(coast, fit, inputs, run)
        type(coast_t), intent(in) :: coast
        type(calibration_t), intent(in) :: fit
        real(wp), intent(in) :: inputs(:)
        type(run_t), intent(inout) :: run
        real(wp) :: entering, fish(1), at_risk, escaping
        integer :: c, m, t

        fish = 0.0_wp
        do c = 1, size(coast%cohorts)
            entering = fish(1)
            if (coast%stock_ages(coast%cohorts(c)%stock_age)%youngest) then
                entering = sum(fit%fish(1, :, c))*inputs(coast%offset(input_recruitment) + coast%cohorts(c)%substock)
            end if
            do m = mature, immature, -1
                fish = entering*fit%maturity_share(m, c)
                do t = 1, 12
                    at_risk = fish(1)
                    escaping = merge(all_escape, run%escaping(t, m, c), m == mature .and. t == fit%last_step(c))
                    call pass_month(1, coast%fishing_first, fit%cohort_survival(m, c), escaping, run%fishing(t, m, c), &
                                    fish, run%exposed(t, m, c), run%spawners(t, m, c))
                    if (coast%fishing_first) at_risk = at_risk*max(1.0_wp - run%fishing(t, m, c), 0.0_wp)
                    run%natural(t, m, c) = at_risk*(1.0_wp - fit%cohort_survival(m, c))
                end do
            end do
        end do
    end subroutine march

    !> Turn the rates into fish. The spawners of a month go to its escapement cells in proportion to their rates.
    pure subroutine count_fates(coast, cells, run)
        type(coast_t), intent(in) :: coast
        integer, intent(in) :: cells(:, :)
        type(run_t), intent(inout) :: run
        integer :: j, t, l, i, c, m

        i = 0
        do j = 1, size(cells, 2)
            t = cells(season_step, j) + 1
            associate (cell => coast%cells(cells(season_origin, j) + 1))
                m = cell%maturity
                do l = cell%first, cell%last
                    i = i + 1
                    c = coast%links(l)
                    if (cell%kind /= spawner_cell) then
                        run%fates(run%offset(fate_counted) + i) = &
                            run%fates(run%offset(fate_counted) + i)*run%exposed(t, m, c)
                        run%fates(run%offset(fate_induced) + i) = &
                            run%fates(run%offset(fate_induced) + i)*run%exposed(t, m, c)
                        run%doubtful(i) = run%doubtful(i)*run%exposed(t, m, c)
                    else if (run%fates(run%offset(fate_counted) + i) > 0.0_wp) then
                        run%fates(run%offset(fate_counted) + i) = &
                            run%fates(run%offset(fate_counted) + i)/run%escaping(t, m, c)*run%spawners(t, m, c)
                    end if
                end do
            end associate
        end do
        i = run%offset(fate_uncounted)
        do c = 1, size(coast%cohorts)
            do m = immature, mature
                run%fates(i + 1:i + 12) = merge(0.0_wp, run%spawners(:, m, c), run%escaping(:, m, c) > 0.0_wp)
                i = i + 12
            end do
        end do
    end subroutine count_fates

end module tyee_monthly_simulation
