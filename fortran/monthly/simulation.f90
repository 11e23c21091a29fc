!> One scenario in full detail: Johnson (1975), "Regulatory Analysis".
!>
!> Each cell of a scenario has a *limit group*: the slots whose lowest open size limit decides which fish are released.
module tyee_monthly_simulation
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    use tyee_monthly_codes, only: months, maturities, catch_cell, spawner_cell, ratio_cell, all_escape, input_effort, &
                                  input_size_limit, input_closed, input_recruitment, season_origin, season_step, &
                                  season_slot, season_limit_group, fate_counted, fate_induced, fate_uncounted, &
                                  n_fate_parts
    use tyee_monthly_coast, only: coast_t, immature, mature
    use tyee_monthly_calibration_state, only: calibration_t
    use tyee_monthly_equations, only: legal_shares, induced_per_hooked, scenario_rate, pass_month, natural_deaths, &
                                      steep_rise
    implicit none
    private
    public :: run_t, allocate_run, simulate

    type :: run_t
        integer :: links                            !! Number of links of the scenario's cells
        integer :: offset(n_fate_parts)             !! Of each fate_* in fates
        real(wp), allocatable :: limit(:)           !! By limit group; huge if all its slots are closed [length]
        real(wp), allocatable :: legal(:)           !! By cell of the scenario: share above the limit, lambda
        real(wp), allocatable :: sublegal(:)        !! Share below it, nu
        real(wp), allocatable :: fates(:)           !! Parts fate_*: first their rates [1/month], and then [fish]
        real(wp), allocatable :: doubtful(:)        !! By link: induced deaths that a steep rise in nu adds; likewise
        ! By step, maturity and cohort:
        real(wp), allocatable :: fishing(:, :, :)   !! Sum of the rates of landed and induced deaths [1/month]
        real(wp), allocatable :: escaping(:, :, :)  !! Sum of the calibrated escapement rates [1/month]
        real(wp), allocatable :: exposed(:, :, :)   !! A fishing rate times this gives its deaths [fish]
        real(wp), allocatable :: spawners(:, :, :)  !! [fish]
        real(wp), allocatable :: natural(:, :, :)   !! Natural deaths [fish]
    end type run_t

contains

    !> Allocate a run, which may then be filled any number of times.
    pure subroutine allocate_run(coast, season, n_groups, fate_offsets, run, status)
        type(coast_t), intent(in) :: coast                 !! The model
        integer, intent(in) :: season(:, :)                !! (season_*, cell of the scenario)
        integer, intent(in) :: n_groups                    !! Number of limit groups
        integer, intent(in) :: fate_offsets(n_fate_parts)  !! Of each fate_*; the parts leave no gaps
        type(run_t), intent(out) :: run                    !! Not yet filled
        integer, intent(out) :: status                     !! status_ok or status_no_memory
        integer :: j, failed, lengths(n_fate_parts)

        run%offset = fate_offsets
        run%links = 0
        do j = 1, size(season, 2)
            associate (cell => coast%cells(season(season_origin, j) + 1))
                run%links = run%links + cell%last - cell%first + 1
            end associate
        end do
        associate (t => months, m => maturities, c => size(coast%cohorts), k => size(season, 2))
            lengths(fate_counted) = run%links
            lengths(fate_induced) = run%links
            lengths(fate_uncounted) = t*m*c
            ! allow(multiple-allocations-with-stat)
            allocate (run%limit(n_groups), run%legal(k), run%sublegal(k), run%fates(sum(lengths)), &
                      run%doubtful(run%links), run%fishing(t, m, c), run%escaping(t, m, c), run%exposed(t, m, c), &
                      run%spawners(t, m, c), run%natural(t, m, c), stat=failed)
        end associate
        status = merge(status_ok, status_no_memory, failed == 0)
    end subroutine allocate_run

    !> Follow every recruit to its end.
    pure subroutine simulate(coast, fit, inputs, season, group_ends, group_slots, run)
        type(coast_t), intent(in) :: coast      !! The model
        type(calibration_t), intent(in) :: fit  !! Its calibration
        real(wp), intent(in) :: inputs(:)       !! The scenario's parts input_*, in their units
        integer, intent(in) :: season(:, :)     !! (season_*, cell of the scenario)
        integer, intent(in) :: group_ends(0:)   !! The end of each limit group's slots
        integer, intent(in) :: group_slots(:)   !! The slots of the limit groups, from 0
        type(run_t), intent(inout) :: run       !! Allocated for this scenario
        integer :: g, i, slot

        do g = 1, size(run%limit)
            run%limit(g) = huge(1.0_wp)
            do i = group_ends(g - 1) + 1, group_ends(g)
                slot = group_slots(i) + 1
                if (inputs(coast%offset(input_closed) + slot) > 0.0_wp) cycle
                run%limit(g) = min(run%limit(g), inputs(coast%offset(input_size_limit) + slot))
            end do
        end do
        call set_rates(coast, fit, inputs, season, run)
        call project_cohorts(coast, fit, inputs, run)
        call count_fates(coast, season, run)
    end subroutine simulate

    !> The rates of each link under the scenario's efforts and limits. Neither changes an escapement rate.
    pure subroutine set_rates(coast, fit, inputs, season, run)
        type(coast_t), intent(in) :: coast      !! The model
        type(calibration_t), intent(in) :: fit  !! Its calibration
        real(wp), intent(in) :: inputs(:)       !! The scenario's parts input_*, in their units
        integer, intent(in) :: season(:, :)     !! (season_*, cell of the scenario)
        type(run_t), intent(inout) :: run       !! Gains the shares and all the rates
        real(wp) :: limit, effort, kept, killed, rise, counted, induced
        integer :: j, k, t, l, i, c, slot

        run%fishing = 0.0_wp
        run%escaping = 0.0_wp
        i = 0
        do j = 1, size(season, 2)
            k = season(season_origin, j) + 1
            t = season(season_step, j) + 1
            slot = season(season_slot, j) + 1
            associate (cell => coast%cells(k), m => coast%cells(k)%maturity, a => coast%cells(k)%stock_age)
                limit = run%limit(season(season_limit_group, j) + 1)
                run%legal(j) = fit%legal(k)
                run%sublegal(j) = fit%sublegal(k)
                if (t /= cell%step .or. limit < cell%limit .or. limit > cell%limit) then
                    call legal_shares(limit, fit%mean(t, m, a), fit%sd(t, m, a), run%legal(j), run%sublegal(j))
                end if
                effort = inputs(coast%offset(input_effort) + slot)*(1.0_wp - inputs(coast%offset(input_closed) + slot))
                kept = merge(run%legal(j), 0.0_wp, cell%kind == catch_cell)
                killed = induced_per_hooked(run%sublegal(j), fit%sublegal_mortality(k), cell%drop_off)
                rise = 0.0_wp
                if (cell%kind == ratio_cell) rise = steep_rise(run%sublegal(j), fit%sublegal(k))
                do l = cell%first, cell%last
                    i = i + 1
                    c = coast%links(l)
                    induced = scenario_rate(effort, fit%rate(l), killed)
                    if (cell%kind == spawner_cell) then
                        counted = fit%rate(l)
                        run%escaping(t, m, c) = run%escaping(t, m, c) + counted
                    else
                        counted = scenario_rate(effort, fit%rate(l), kept)
                        run%fishing(t, m, c) = run%fishing(t, m, c) + (counted + induced)
                    end if
                    run%fates(run%offset(fate_counted) + i) = counted
                    run%fates(run%offset(fate_induced) + i) = induced
                    run%doubtful(i) = scenario_rate(effort, fit%rate(l), rise)
                end do
            end associate
        end do
    end subroutine set_rates

    !> Take each substock through its ages and months. In the last month in which the calibration has mature fish, all
    !> their survivors escape: so fish that a regulation saves become spawners, and do not vanish.
    pure subroutine project_cohorts(coast, fit, inputs, run)
        type(coast_t), intent(in) :: coast      !! The model
        type(calibration_t), intent(in) :: fit  !! Its calibration
        real(wp), intent(in) :: inputs(:)       !! The scenario's parts input_*, in their units
        type(run_t), intent(inout) :: run       !! Gains exposed, spawners and natural
        real(wp) :: entering, fish, survival, escaping
        integer :: c, m, t

        fish = 0.0_wp
        do c = 1, size(coast%cohorts)
            entering = fish  ! the immature survivors of the age before
            if (coast%stock_ages(coast%cohorts(c)%stock_age)%youngest) then
                entering = sum(fit%fish(1, :, c))*inputs(coast%offset(input_recruitment) + coast%cohorts(c)%substock)
            end if
            do m = mature, immature, -1
                fish = entering*fit%maturity_share(m, c)
                survival = fit%cohort_survival(m, c)
                do t = 1, months
                    escaping = merge(all_escape, run%escaping(t, m, c), m == mature .and. t == fit%last_step(c))
                    run%natural(t, m, c) = natural_deaths(coast%fishing_first, survival, run%fishing(t, m, c), fish)
                    call pass_month(coast%fishing_first, survival, escaping, run%fishing(t, m, c), fish, &
                                    run%exposed(t, m, c), run%spawners(t, m, c))
                end do
            end do
        end do
    end subroutine project_cohorts

    !> Turn the rates into fish. The spawners of a month go to its escapement cells in proportion to their rates.
    pure subroutine count_fates(coast, season, run)
        type(coast_t), intent(in) :: coast   !! The model
        integer, intent(in) :: season(:, :)  !! (season_*, cell of the scenario)
        type(run_t), intent(inout) :: run    !! Its fates and doubtful become fish
        integer :: j, t, l, i, c, m, counted, induced

        i = 0
        do j = 1, size(season, 2)
            t = season(season_step, j) + 1
            associate (cell => coast%cells(season(season_origin, j) + 1))
                m = cell%maturity
                do l = cell%first, cell%last
                    i = i + 1
                    c = coast%links(l)
                    counted = run%offset(fate_counted) + i
                    induced = run%offset(fate_induced) + i
                    if (cell%kind /= spawner_cell) then
                        run%fates(counted) = run%fates(counted)*run%exposed(t, m, c)
                        run%fates(induced) = run%fates(induced)*run%exposed(t, m, c)
                        run%doubtful(i) = run%doubtful(i)*run%exposed(t, m, c)
                    else if (run%fates(counted) > 0.0_wp) then
                        run%fates(counted) = run%fates(counted)/run%escaping(t, m, c)*run%spawners(t, m, c)
                    end if
                end do
            end associate
        end do
        i = run%offset(fate_uncounted)
        do c = 1, size(coast%cohorts)
            do m = immature, mature
                run%fates(i + 1:i + months) = merge(0.0_wp, run%spawners(:, m, c), run%escaping(:, m, c) > 0.0_wp)
                i = i + months
            end do
        end do
    end subroutine count_fates

end module tyee_monthly_simulation
