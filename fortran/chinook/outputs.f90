!> What a projection reports: sums for a batch, or everything for one run.
module tyee_chinook_outputs
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok
    use tyee_chinook_inputs, only: inputs, lanes, f_pnv, f_sublegal_mortality, f_legal_mortality, f_dropoff, &
        f_river, s_dam_survival, s_fixed
    use tyee_chinook_fishing, only: death_rates
    use tyee_chinook_tally, only: tally, pair_encounters
    use tyee_chinook_production, only: adult_equivalents
    use tyee_chinook_cycle, only: state, prepare_state, load_lanes, advance, ocean, terminal, river
    use tyee_workspace, only: copy
    implicit none
    private
    public :: project_batch, trace_run, by_cohort

    !> Measures by cohort, then by fishery. python/tyee/chinook/layout.py has the same list.
    integer, parameter :: survivors = 1, ocean_deaths = 2, terminal_run = 3, terminal_deaths = 4, surplus = 5, &
        escaped = 6, adult_equivalent = 8, aeq_ocean_deaths = 9, scaled_down = 10, landed_fish = 12, &
        induced_deaths = 13, vulnerable_fish = 14
    integer, parameter, public :: spawners = 7, true_run = 11, cohort_measures = 11

contains

    !> Sum measures over chosen ages, stocks, fisheries and years, for every evaluation.
    pure subroutine project_batch(model, values, ev, conversion, wanted, sums, doubts, status)
        type(inputs), intent(in) :: model
        real(wp), contiguous, intent(in) :: values(:, :), ev(:, :, :), conversion(:, :)  !! See load_lanes
        integer, contiguous, intent(in) :: wanted(:, :)  !! A measure, then 1 or 0 by age, stock, fishery and year
        real(wp), contiguous, intent(out) :: sums(:, :)  !! (evaluation, sum)
        integer, contiguous, intent(out) :: doubts(:)    !! (evaluation)
        integer, intent(out) :: status
        type(state), target :: now
        real(wp), allocatable :: totals(:, :)
        integer :: start, n, year

        call prepare_state(now, model, size(values, 2), status)
        if (status /= status_ok) return
        allocate (totals(lanes, size(wanted, 2)))
        do start = 1, size(values, 1), lanes
            call load_lanes(now, start, values, ev, conversion)
            totals(:, :) = 0.0_wp
            do year = 1, model%years
                call advance(now, model, year)
                call add_year(now, model, year, wanted, totals)
            end do
            n = min(lanes, size(values, 1) - start + 1)
            sums(start:start + n - 1, :) = totals(:n, :)
            doubts(start:start + n - 1) = now%all_doubts(:n)
        end do
    end subroutine project_batch

    pure subroutine add_year(now, model, year, wanted, totals)
        type(state), intent(in) :: now
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        integer, contiguous, intent(in) :: wanted(:, :)
        real(wp), intent(inout) :: totals(lanes, size(wanted, 2))
        real(wp) :: fish(lanes, 4), caught(lanes, landed_fish:induced_deaths)
        integer :: i, j, s, a, f, n, tallied
        logical :: whole

        tallied = 0
        associate (ns => model%stocks, nf => model%fisheries)
            do j = 1, size(wanted, 2)
                if (wanted(5 + ns + nf + year, j) == 0) cycle
                associate (measure => wanted(1, j), ages => wanted(2:5, j), stocks => wanted(6:5 + ns, j), &
                           fisheries => wanted(6 + ns:5 + ns + nf, j))
                    select case (measure)
                    case (landed_fish, induced_deaths)
                        ! One tally serves neighbours that choose the same fish.
                        if (tallied > 0) then
                            if (sum(abs(wanted(2:5 + ns + nf, tallied) - wanted(2:5 + ns + nf, j))) > 0) tallied = 0
                        end if
                        if (tallied == 0) then
                            caught = 0.0_wp
                            whole = sum(ages) + sum(stocks) == 4 + ns
                            do n = ocean, river
                                do f = 1, nf
                                    if (fisheries(f) == 0 .or. .not. now%phases(n)%active(f)) cycle
                                    call tally(now%phases(n), model, year, f, now%fishery(:, :, f), stocks, ages, &
                                               whole, caught(:, landed_fish), caught(:, induced_deaths))
                                end do
                            end do
                            tallied = j
                        end if
                        totals(:, j) = totals(:, j) + caught(:, measure)
                    case (vulnerable_fish)
                        do f = 1, nf
                            if (fisheries(f) /= 0) totals(:, j) = totals(:, j) + vulnerable(now, model, f)
                        end do
                    case default
                        do s = 1, ns
                            if (stocks(s) == 0) cycle
                            call by_cohort(now, model, year, s, measure, fish)
                            do a = 1, 4
                                if (ages(a) == 0) cycle
                                !$omp simd
                                do i = 1, lanes
                                    totals(i, j) = totals(i, j) + fish(i, a)
                                end do
                            end do
                        end do
                    end select
                end associate
            end do
        end associate
    end subroutine add_year

    !> A measure of a stock, by age 2 to 5.
    pure subroutine by_cohort(now, model, year, s, measure, fish)
        type(state), intent(in) :: now
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, s, measure
        real(wp), intent(out) :: fish(lanes, 4)
        real(wp) :: aeq(lanes, 0:4)
        integer :: n

        associate (sea => now%phases(ocean), run => now%phases(terminal))
            select case (measure)
            case (survivors)
                fish = sea%z(1:lanes, 1:4, s)
            case (ocean_deaths)
                fish = sea%z(1:lanes, 1:4, s) - sea%left(1:lanes, 1:4, s)
            case (terminal_run)
                fish = run%z(1:lanes, 1:4, s)
            case (terminal_deaths)
                fish = run%z(1:lanes, 1:4, s) - now%escaped(1:lanes, 1:4, s)
            case (surplus)
                fish = 0.0_wp
                if (model%stock(s_fixed, s, year) > 0.5_wp) fish = now%surplus(1:lanes, 1:4, s)
            case (escaped)
                call copy(4*lanes, now%escaped(:, :, s), fish)
            case (spawners)
                call copy(4*lanes, now%escaped(:, :, s), fish)
                fish = model%stock(s_dam_survival, s, year)*fish
                fish(:, 1) = 0.0_wp
            case (adult_equivalent, aeq_ocean_deaths)
                call adult_equivalents(model, year, s, now%stock(:, :, s), aeq)
                fish = aeq(:, 1:4)
                if (measure == aeq_ocean_deaths) fish = fish*(sea%z(1:lanes, 1:4, s) - sea%left(1:lanes, 1:4, s))
            case (scaled_down)
                fish = 0.0_wp
                do n = ocean, merge(river, terminal, any(now%phases(river)%active))
                    where (now%phases(n)%exposed(:, :, s) < now%phases(n)%z(:, :, s)) fish = 1.0_wp
                end do
            case default
                fish = max(run%z(1:lanes, 1:4, s) - ocean_net_deaths(now, model, year, s), 0.0_wp)
            end select
        end associate
    end subroutine by_cohort

    !> Deaths of a stock's mature fish in ocean nets that are not flagged terminal for it.
    pure function ocean_net_deaths(now, model, year, s) result(deaths)
        type(state), intent(in) :: now
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, s
        real(wp) :: deaths(lanes, 4)
        real(wp) :: legal(lanes, 4), sublegal(lanes, 4), per_legal(lanes), per_sublegal(lanes)
        integer :: f, p, n, a

        deaths = 0.0_wp
        do f = 1, model%fisheries
            n = merge(river, terminal, now%phases(river)%active(f))
            do p = model%first(f, terminal), model%first(f + 1, terminal) - 1
                if (model%stock_of(p) /= s .or. model%flagged(p) /= 0) cycle
                call pair_encounters(now%phases(n), model, f, p, now%fishery(:, :, f), legal, sublegal)
                call death_rates(now%phases(n), model, year, f, now%fishery(:, :, f), per_legal, per_sublegal)
                do a = 1, 4
                    deaths(:, a) = deaths(:, a) + legal(:, a)*(1.0_wp + per_legal) + sublegal(:, a)*per_sublegal
                end do
            end do
        end do
    end function ocean_net_deaths

    !> V = sum Z h PV, of which the abundance index is made. Z is T for pairs flagged terminal, and X otherwise.
    pure function vulnerable(now, model, f) result(fish)
        type(state), intent(in) :: now
        type(inputs), intent(in) :: model
        integer, intent(in) :: f
        real(wp) :: fish(lanes)
        integer :: n, p, a

        fish = 0.0_wp
        do n = ocean, terminal
            do p = model%first(f, n), model%first(f + 1, n) - 1
                do a = 1, 4
                    fish = fish + now%phases(ocean + model%flagged(p))%z(1:lanes, a, model%stock_of(p)) &
                           *model%base_rate(a, p)*(1.0_wp - now%fishery(1:lanes, f_pnv + a - 1, f))
                end do
            end do
        end do
    end function vulnerable

    !> Everything about one run.
    pure subroutine trace_run(model, ev, conversion, abundance, cohorts, deaths, fisheries, status)
        type(inputs), intent(in) :: model
        real(wp), contiguous, intent(in) :: ev(:, :, :), conversion(:, :)
        real(wp), intent(out) :: abundance(5, model%stocks, model%years)  !! N
        real(wp), intent(out) :: cohorts(4, model%stocks, model%years, cohort_measures)
        real(wp), intent(out) :: deaths(8, 4, model%pairs, model%years)   !! See pair_deaths
        real(wp), intent(out) :: fisheries(model%fisheries, model%years, 5)  !! V, Q', k, u, doubts
        integer, intent(out) :: status
        type(state), target :: now
        real(wp) :: none(1, 0), fish(lanes, 4), v(lanes)
        integer :: year, s, f, p, n, measure, r

        call prepare_state(now, model, 0, status)
        if (status /= status_ok) return
        call load_lanes(now, 1, none, ev, conversion)
        do year = 1, model%years
            call advance(now, model, year)
            abundance(:, :, year) = now%cohort(1, :, :)
            do measure = 1, cohort_measures
                do s = 1, model%stocks
                    call by_cohort(now, model, year, s, measure, fish)
                    cohorts(:, s, year, measure) = fish(1, :)
                end do
            end do
            do f = 1, model%fisheries
                v = vulnerable(now, model, f)
                fisheries(f, year, :) = [v(1), now%limit(1, f), now%k(1, f), 0.0_wp, real(now%doubts(1, f), wp)]
                r = int(model%fishery(f_river, f, year))
                if (r > 0) fisheries(f, year, 4) = now%effort(1, r)
                do n = ocean, river
                    if (.not. now%phases(n)%active(f)) cycle
                    do p = now%phases(n)%first(f), now%phases(n)%first(f + 1) - 1
                        deaths(:, :, p, year) = pair_deaths(now, model, year, n, f, p)
                    end do
                end do
            end do
        end do
    end subroutine trace_run

    !> The first lane's deaths by cause and age: of the fish C, U, L and W, those landed or released, then drop-offs.
    pure function pair_deaths(now, model, year, n, f, p) result(deaths)
        type(state), intent(in) :: now
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, n, f, p
        real(wp) :: deaths(8, 4)
        real(wp) :: legal(lanes, 4), sublegal(lanes, 4), met(4)
        integer :: a

        call pair_encounters(now%phases(n), model, f, p, now%fishery(:, :, f), legal, sublegal)
        associate (rho => now%phases(n)%rho(1, :, f), mu_l => now%fishery(1, f_legal_mortality, f), &
                   mu_s => now%fishery(1, f_sublegal_mortality, f))
            do a = 1, 4
                met = [legal(1, a), sublegal(1, a), rho(1)*legal(1, a), rho(2)*sublegal(1, a)]
                deaths(1:4, a) = met*[1.0_wp, mu_s, mu_l, mu_s]
                deaths(5:8, a) = met*model%fishery(f_dropoff, f, year)
            end do
        end associate
    end function pair_deaths

end module tyee_chinook_outputs
