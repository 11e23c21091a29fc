!> The measures of a year: those of a stock by age, and a fishery's vulnerable fish.
module tyee_chinook_measures
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_bad_input
    use tyee_chinook_codes, only: stock_dam_survival, stock_fixed, phase_preterminal, phase_terminal, &
        measure_survivors, measure_ocean_deaths, measure_terminal_run, measure_terminal_deaths, measure_surplus, &
        measure_escaped, measure_spawners, measure_adult_equivalent, measure_aeq_ocean_deaths, measure_scaled_down, &
        measure_true_run
    use tyee_chinook_inputs, only: inputs, youngest, oldest, pnv_at, is_set
    use tyee_chinook_equations, only: one, proportion_vulnerable, landed_catch, spawners, true_terminal_run
    use tyee_chinook_phase, only: phase_river
    use tyee_chinook_tally, only: pair_encounters
    use tyee_chinook_production, only: find_adult_equivalents
    use tyee_chinook_state, only: state
    use tyee_workspace, only: copy
    implicit none
    private
    public :: measure_stock, vulnerable_fish

contains

    !> A measure of a stock, by age.
    pure subroutine measure_stock(now, model, year, s, measure, fish, status)
        type(state), intent(in) :: now                         !! At the end of the year
        type(inputs), intent(in) :: model                      !! The model
        integer, intent(in) :: year, s                         !! The year, from 1, and the stock
        integer, intent(in) :: measure                         !! A code `measure_`, up to cohort_measures
        real(wp), intent(out) :: fish(lanes, youngest:oldest)  !! In the measure's unit
        integer, intent(inout) :: status                       !! Set if the measure is unknown
        real(wp) :: per_age_one(lanes)
        integer :: which

        associate (ocean => now%phases(phase_preterminal), run => now%phases(phase_terminal))
            select case (measure)
            case (measure_survivors)
                call copy(size(fish), ocean%abundance(:, :, s), fish)
            case (measure_ocean_deaths)
                fish = deaths(ocean%abundance(:, :, s), ocean%survivors(:, :, s))
            case (measure_terminal_run)
                call copy(size(fish), run%abundance(:, :, s), fish)
            case (measure_terminal_deaths)
                fish = deaths(run%abundance(:, :, s), now%escaped(:, :, s))
            case (measure_surplus)
                fish = 0.0_wp
                if (is_set(model%stock(stock_fixed, s, year))) call copy(size(fish), now%surplus(:, :, s), fish)
            case (measure_escaped)
                call copy(size(fish), now%escaped(:, :, s), fish)
            case (measure_spawners)
                call copy(size(fish), now%escaped(:, :, s), fish)
                fish = spawners(fish, model%stock(stock_dam_survival, s, year))
                fish(:, youngest) = 0.0_wp
            case (measure_adult_equivalent)
                call find_adult_equivalents(model, year, s, now%biology(:, :, s), fish, per_age_one)
            case (measure_aeq_ocean_deaths)
                call find_adult_equivalents(model, year, s, now%biology(:, :, s), fish, per_age_one)
                fish = fish*deaths(ocean%abundance(:, :, s), ocean%survivors(:, :, s))
            case (measure_scaled_down)
                fish = 0.0_wp
                do which = phase_preterminal, now%last_phase
                    if (.not. now%phases(which)%overfished) cycle
                    where (now%phases(which)%exposed(:, :, s) < now%phases(which)%abundance(:, :, s)) fish = 1.0_wp
                end do
            case (measure_true_run)
                call copy(size(fish), run%abundance(:, :, s), fish)
                fish = true_terminal_run(fish, ocean_net_deaths(now, model, s))
            case default
                fish = 0.0_wp
                status = status_bad_input
            end select
        end associate
    end subroutine measure_stock

    !> A stock's deaths in fishing, by age [fish].
    pure function deaths(before, after)
        real(wp), intent(in) :: before(lanes, youngest:oldest), after(lanes, youngest:oldest)  !! Its abundance [fish]
        real(wp) :: deaths(lanes, youngest:oldest)

        deaths = before - after
    end function deaths

    !> Deaths of a stock's mature fish in ocean nets that are not flagged terminal for it, by age [fish].
    pure function ocean_net_deaths(now, model, s) result(killed)
        type(state), intent(in) :: now     !! At the end of the year
        type(inputs), intent(in) :: model  !! Gives the pairs
        integer, intent(in) :: s           !! The stock
        real(wp) :: killed(lanes, youngest:oldest)
        real(wp) :: catch(lanes, youngest:oldest), sublegal(lanes, youngest:oldest)
        real(wp) :: per_landed(lanes), per_sublegal(lanes)
        integer :: f, p, which, age

        killed = 0.0_wp
        do f = 1, model%fisheries
            which = merge(phase_river, phase_terminal, now%phases(phase_river)%active(f))
            do p = model%first_pair(f, phase_terminal), model%first_pair(f + 1, phase_terminal) - 1
                if (model%stock_of(p) /= s .or. model%flagged(p) /= 0) cycle
                call pair_encounters(now%phases(which), model, f, p, now%rules(:, :, f), catch, sublegal)
                call copy(lanes, now%phases(which)%deaths_per_landed(:, f), per_landed)
                call copy(lanes, now%phases(which)%deaths_per_sublegal(:, f), per_sublegal)
                do age = youngest, oldest
                    killed(:, age) = killed(:, age) + catch(:, age)*(1.0_wp + per_landed) &
                                     + sublegal(:, age)*per_sublegal
                end do
            end do
        end do
    end function ocean_net_deaths

    !> V, of which the abundance index is made: the catch at the base period's rates, with this year's fish and size
    !> limits [fish]. Z is T for pairs flagged terminal, and X otherwise, so X for an ocean net at every age.
    pure function vulnerable_fish(now, model, f) result(fish)
        type(state), intent(in) :: now     !! At the end of the year
        type(inputs), intent(in) :: model  !! Gives the pairs and their base rates
        integer, intent(in) :: f           !! The fishery
        real(wp) :: fish(lanes)
        real(wp) :: vulnerable(lanes, youngest:oldest), z(lanes, youngest:oldest)
        integer :: which, counted, p, age

        do age = youngest, oldest
            vulnerable(:, age) = proportion_vulnerable(now%rules(1:lanes, pnv_at(age), f))
        end do
        fish = 0.0_wp
        do which = phase_preterminal, phase_terminal
            do p = model%first_pair(f, which), model%first_pair(f + 1, which) - 1
                counted = merge(phase_terminal, phase_preterminal, model%flagged(p) /= 0)
                call copy(size(z), now%phases(counted)%abundance(:, :, model%stock_of(p)), z)
                do age = youngest, oldest
                    fish = fish + landed_catch(z(:, age), model%base_rate(age, p), vulnerable(:, age), factor=one)
                end do
            end do
        end do
    end function vulnerable_fish

end module tyee_chinook_measures
