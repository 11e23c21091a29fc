!> What the model takes from history: EV scalars from escapements, and model fish per real fish from catches.
module tyee_chinook_calibration
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok
    use tyee_chinook_inputs, only: inputs, lanes, f_observed, not_fitted
    use tyee_chinook_fishing, only: landed
    use tyee_chinook_cycle, only: state, prepare_state, load_lanes, advance, ocean, river
    use tyee_chinook_outputs, only: by_cohort
    implicit none
    private
    public :: fit_batch

    !> The part that a brood plays; one that is 0 keeps its EV.
    integer, parameter :: observed_brood = 1, later_brood = 2
    real(wp), parameter :: most_ev = 1.0e12_wp

    !> The data of a calibration.
    type, public :: observations
        real(wp), pointer, contiguous :: fish(:, :, :) => null()  !! (total, then ages 3 to 5; stock; year); < 0: none
        integer, pointer, contiguous :: measure(:) => null()      !! (stock): what was observed
        integer, pointer, contiguous :: role(:, :) => null()      !! (stock, brood from -4)
    end type observations

contains

    !> Repeat EV <- EV sum(observed) / sum(model), by brood, until each ratio is within `tolerance` of 1.
    !> With one pass, nothing is fitted and only the conversion is found.
    pure subroutine fit_batch(model, seen, values, start_ev, most_passes, tolerance, ev, conversion, ratio, passes, &
                              doubts, status)
        type(inputs), intent(in) :: model
        type(observations), intent(in) :: seen
        real(wp), contiguous, intent(in) :: values(:, :)     !! (evaluation, setting)
        real(wp), intent(in) :: start_ev(model%stocks, -4:model%years)
        integer, intent(in) :: most_passes
        real(wp), intent(in) :: tolerance
        real(wp), contiguous, intent(out) :: ev(:, :, :), ratio(:, :, :)  !! (stock, brood, evaluation)
        real(wp), contiguous, intent(out) :: conversion(:, :)             !! (fishery, evaluation)
        integer, contiguous, intent(out) :: passes(:), doubts(:)          !! (evaluation)
        integer, intent(out) :: status
        type(state), target :: now
        real(wp), allocatable :: ratios(:, :, :), modelled(:, :, :)
        logical :: done(lanes)
        integer :: start, pass, i, n, used(lanes)

        call prepare_state(now, model, size(values, 2), status)
        if (status /= status_ok) return
        allocate (ratios, modelled, mold=now%ev)
        conversion = 1.0_wp
        do n = 1, size(values, 1)
            ev(:, :, n) = start_ev
        end do
        do start = 1, size(values, 1), lanes
            call load_lanes(now, start, values, ev, conversion)
            done = .false.
            do pass = 1, most_passes
                call run_history(now, model, seen, ratios, modelled)
                where (.not. done) used = pass
                do i = 1, lanes
                    done(i) = all(abs(ratios(i, :, :) - 1.0_wp) <= tolerance)
                    if (.not. done(i) .and. pass < most_passes) call rescale(seen, ratios(i, :, :), now%ev(i, :, :))
                end do
                if (all(done)) exit
            end do
            do i = 1, min(lanes, size(values, 1) - start + 1)
                n = start + i - 1
                ev(:, :, n) = now%ev(i, :, :)
                ratio(:, :, n) = ratios(i, :, :)
                conversion(:, n) = now%conversion(i, :)
                passes(n) = used(i)
                doubts(n) = ior(now%all_doubts(i), merge(0, not_fitted, done(i)))
            end do
        end do
    end subroutine fit_batch

    !> Run every year, and find each brood's observed fish over its modelled fish: huge if the model has none.
    pure subroutine run_history(now, model, seen, ratios, modelled)
        type(state), intent(inout) :: now
        type(inputs), intent(in) :: model
        type(observations), intent(in) :: seen
        real(wp), intent(out) :: ratios(lanes, model%stocks, -4:model%years)
        real(wp), intent(out) :: modelled(lanes, model%stocks, -4:model%years)
        real(wp) :: fish(lanes, 4), split(lanes), adults(lanes), caught(lanes, model%fisheries), real_catch
        integer :: year, s, a, f, n

        ratios = 0.0_wp
        modelled = 0.0_wp
        caught = 0.0_wp
        do year = 1, model%years
            call advance(now, model, year)
            do f = 1, model%fisheries
                if (model%fishery(f_observed, f, year) < 0.0_wp) cycle
                do n = ocean, river
                    caught(:, f) = caught(:, f) + landed(now%phases(n), model, f)
                end do
                real_catch = sum(max(model%fishery(f_observed, f, :year), 0.0_wp))
                if (real_catch > 0.0_wp) now%conversion(:, f) = caught(:, f)/real_catch
            end do
            do s = 1, model%stocks
                if (all(seen%fish(:, s, year) < 0.0_wp)) cycle
                call by_cohort(now, model, year, s, seen%measure(s), fish)
                adults = fish(:, 2) + fish(:, 3) + fish(:, 4)
                do a = 2, 4
                    if (seen%fish(1, s, year) >= 0.0_wp) then
                        split = merge(fish(:, a)/max(adults, tiny(adults)), 1.0_wp/3, adults > 0.0_wp) &
                                *seen%fish(1, s, year)
                    else if (seen%fish(a, s, year) >= 0.0_wp) then
                        split = seen%fish(a, s, year)
                    else
                        cycle
                    end if
                    ratios(:, s, year - a - 1) = ratios(:, s, year - a - 1) + split
                    modelled(:, s, year - a - 1) = modelled(:, s, year - a - 1) + fish(:, a)
                end do
            end do
        end do
        where (modelled > 0.0_wp)
            ratios = ratios/modelled
        else where
            ratios = merge(huge(ratios), 1.0_wp, ratios > 0.0_wp)
        end where
    end subroutine run_history

    !> Correct the observed broods, and give later ones the mean of those spawned within the model's years.
    pure subroutine rescale(seen, ratio, ev)
        type(observations), intent(in) :: seen
        real(wp), intent(in) :: ratio(:, :)
        real(wp), intent(inout) :: ev(:, :)
        integer :: s, fitted

        where (ratio < huge(ratio)) ev = min(ev*ratio, most_ev)
        do s = 1, size(ev, 1)
            fitted = count(seen%role(s, 6:) == observed_brood)
            if (fitted == 0) cycle
            where (seen%role(s, :) == later_brood)
                ev(s, :) = sum(ev(s, 6:), mask=seen%role(s, 6:) == observed_brood)/fitted
            end where
        end do
    end subroutine rescale

end module tyee_chinook_calibration
