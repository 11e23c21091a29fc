!> What the model takes from history: EV scalars from escapements, and model fish per real fish from catches.
module tyee_chinook_calibration
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_ok, status_no_memory
    use tyee_chinook_codes, only: first_adult_age, fishery_observed, observed_total, phase_preterminal, &
        source_fitted, source_mean, diagnostic_not_fitted
    use tyee_chinook_inputs, only: inputs, youngest, oldest, first_brood
    use tyee_chinook_equations, only: model_fish_per_real_fish, brood_ratio, next_ev_scalar
    use tyee_chinook_tally, only: fishery_catch
    use tyee_chinook_state, only: state, allocate_state, load_lanes
    use tyee_chinook_cycle, only: run_year
    use tyee_chinook_measures, only: measure_stock
    implicit none
    private
    public :: fit_batch

    !> The data of a calibration.
    type, public :: observations
        real(wp), pointer, contiguous :: fish(:, :, :) => null()  !! (total or age, stock, year) [fish], or not_given
        integer, pointer, contiguous :: measure(:) => null()      !! (stock): what was observed, a code `measure_`
        integer, pointer, contiguous :: source(:, :) => null()    !! (stock, brood): a code `source_`
    end type observations

contains

    !> Run the years and update the EV scalars, until each brood's observed and modelled fish agree.
    pure subroutine fit_batch(model, seen, values, start_ev, most_passes, tolerance, ev, conversion, ratio, passes, &
                              diagnostics, status)
        type(inputs), intent(in) :: model                      !! The model
        type(observations), intent(in) :: seen                 !! What it is fitted to
        real(wp), contiguous, intent(in) :: values(:, :)       !! (evaluation, setting), each in its own unit
        real(wp), contiguous, intent(in) :: start_ev(:, :)     !! (stock, brood): EV in the first pass
        integer, intent(in) :: most_passes                     !! With 1, only the conversion is found
        real(wp), intent(in) :: tolerance                      !! How far a ratio may be from 1
        real(wp), contiguous, intent(out) :: ev(:, :, :)       !! (stock, brood, evaluation): fitted EV
        real(wp), contiguous, intent(out) :: conversion(:, :)  !! (fishery, evaluation): model fish per real fish
        real(wp), contiguous, intent(out) :: ratio(:, :, :)    !! (stock, brood, evaluation): observed over modelled
        integer, contiguous, intent(out) :: passes(:)          !! (evaluation): passes used
        integer, contiguous, intent(out) :: diagnostics(:)     !! (evaluation): bits `diagnostic_`
        integer, intent(out) :: status                         !! A code `status_`
        type(state), target :: now
        real(wp), allocatable :: ratios(:, :, :), observed(:, :, :), modelled(:, :, :)
        logical :: done(lanes)
        integer :: start, pass, i, n, used(lanes), failure

        call allocate_state(now, model, size(values, 2), status)
        if (status /= status_ok) return
        allocate (ratios, mold=now%ev, stat=failure)
        if (failure == 0) allocate (observed, mold=now%ev, stat=failure)
        if (failure == 0) allocate (modelled, mold=now%ev, stat=failure)
        if (failure /= 0) then
            status = status_no_memory
            return
        end if
        conversion = 1.0_wp
        do n = 1, size(values, 1)
            ev(:, :, n) = start_ev
        end do
        do start = 1, size(values, 1), lanes
            call load_lanes(now, start, values, ev, conversion)
            done = .false.
            do pass = 1, most_passes
                call run_history(now, model, seen, observed, modelled, status)
                if (status /= status_ok) return
                ratios(:, :, :) = brood_ratio(observed, modelled)
                where (.not. done) used = pass
                do i = 1, lanes
                    done(i) = all(abs(ratios(i, :, :) - 1.0_wp) <= tolerance)
                    if (done(i) .or. pass == most_passes) cycle
                    call update_scalars(seen%source, ratios(i, :, :), now%ev(i, :, :))
                end do
                if (all(done)) exit
            end do
            where (.not. done) now%all_diagnostics = ior(now%all_diagnostics, diagnostic_not_fitted)
            do i = 1, min(lanes, size(values, 1) - start + 1)
                n = start + i - 1
                ev(:, :, n) = now%ev(i, :, :)
                ratio(:, :, n) = ratios(i, :, :)
                conversion(:, n) = now%conversion(i, :)
                passes(n) = used(i)
                diagnostics(n) = now%all_diagnostics(i)
            end do
        end do
    end subroutine fit_batch

    !> Run every year, and sum each brood's fish over the ages at which it was observed.
    pure subroutine run_history(now, model, seen, observed, modelled, status)
        type(state), intent(inout) :: now       !! It has the lanes' settings and EV scalars, and gets their conversion
        type(inputs), intent(in) :: model       !! The model
        type(observations), intent(in) :: seen  !! What it is fitted to
        real(wp), intent(out) :: observed(lanes, model%stocks, first_brood:model%years)  !! As observed [fish]
        real(wp), intent(out) :: modelled(lanes, model%stocks, first_brood:model%years)  !! As modelled [fish]
        integer, intent(inout) :: status        !! Set if a code is unknown
        real(wp) :: fish(lanes, youngest:oldest), caught(lanes, model%fisheries), by_age(youngest:oldest), total
        real(wp) :: adults(lanes), at_age(lanes)
        integer :: year, s, age

        observed = 0.0_wp
        modelled = 0.0_wp
        caught = 0.0_wp
        do year = 1, model%years
            call run_year(now, model, year, status)
            call update_conversion(now, model, year, caught)
            do s = 1, model%stocks
                if (all(seen%fish(:, s, year) < 0.0_wp)) cycle
                by_age = seen%fish(:, s, year)
                total = seen%fish(observed_total, s, year)
                call measure_stock(now, model, year, s, seen%measure(s), fish, status)
                adults = sum(fish(:, first_adult_age:oldest), dim=2)
                do age = first_adult_age, oldest
                    if (total >= 0.0_wp) then
                        at_age = total*age_composition(fish(:, age), adults)
                    else if (by_age(age) >= 0.0_wp) then
                        at_age = by_age(age)
                    else
                        cycle
                    end if
                    observed(:, s, year - age) = observed(:, s, year - age) + at_age
                    modelled(:, s, year - age) = modelled(:, s, year - age) + fish(:, age)
                end do
            end do
        end do
    end subroutine run_history

    !> The share of an observed total that goes to an age: the model's, or an equal one if the model has no adults.
    elemental real(wp) function age_composition(at_age, adults)
        real(wp), value :: at_age, adults  !! The model's fish at that age, and at all adult ages [fish]
        integer, parameter :: adult_ages = oldest - first_adult_age + 1

        age_composition = merge(at_age/max(adults, tiny(adults)), 1.0_wp/adult_ages, adults > 0.0_wp)
    end function age_composition

    !> Take in a year's observed catches, for the ceilings of later years.
    pure subroutine update_conversion(now, model, year, caught)
        type(state), intent(inout) :: now                          !! At the end of the year
        type(inputs), intent(in) :: model                          !! Gives the observed catch
        integer, intent(in) :: year                                !! From 1
        real(wp), intent(inout) :: caught(lanes, model%fisheries)  !! Catch in the years observed so far [model fish]
        real(wp) :: real_catch
        integer :: f, which

        do f = 1, model%fisheries
            if (model%fishery(fishery_observed, f, year) < 0.0_wp) cycle
            do which = phase_preterminal, now%last_phase
                caught(:, f) = caught(:, f) + fishery_catch(now%phases(which), model, f)
            end do
            real_catch = sum(max(model%fishery(fishery_observed, f, :year), 0.0_wp))
            if (real_catch > 0.0_wp) now%conversion(:, f) = model_fish_per_real_fish(caught(:, f), real_catch)
        end do
    end subroutine update_conversion

    !> Correct the observed broods, and give later ones the mean of those spawned within the model's years.
    pure subroutine update_scalars(source, ratio, ev)
        integer, intent(in) :: source(:, first_brood:)  !! (stock, brood): a code `source_`
        real(wp), intent(in) :: ratio(:, first_brood:)  !! (stock, brood): observed over modelled fish
        real(wp), intent(inout) :: ev(:, first_brood:)  !! (stock, brood): one lane's EV scalars
        real(wp) :: mean
        integer :: s, fitted

        ev = next_ev_scalar(ev, ratio)
        do s = 1, size(ev, 1)
            fitted = count(source(s, 1:) == source_fitted)
            if (fitted == 0) cycle
            mean = sum(ev(s, 1:), mask=source(s, 1:) == source_fitted)/fitted
            where (source(s, :) == source_mean) ev(s, :) = mean
        end do
    end subroutine update_scalars

end module tyee_chinook_calibration
