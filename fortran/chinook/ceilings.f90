!> Preterminal fishing, maturation and terminal fishing, repeated until ceilings and quotas are met.
module tyee_chinook_ceilings
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_chinook_codes, only: settable_by_fishery, columns_by_stock, no_limit, fishery_closed, fishery_limit, &
        fishery_forced, fishery_method, cnr_harvest_ratio, diagnostic_quota_missed, diagnostic_unsettled, &
        diagnostic_no_retention
    use tyee_chinook_inputs, only: inputs, youngest, oldest, maturation_at, is_set
    use tyee_chinook_equations, only: model_ceiling, next_ceiling_factor, terminal_run
    use tyee_chinook_phase, only: phase
    use tyee_chinook_fishing, only: check_cohorts, find_encounters, add_deaths, remove_deaths
    use tyee_chinook_tally, only: fishery_catch
    use tyee_workspace, only: copy, clear
    implicit none
    private
    public :: fish_to_ceilings

    integer, parameter :: most_passes = 2000
    real(wp), parameter :: tolerance = 1.0e-10_wp       !! The relative change below which k has settled
    real(wp), parameter :: quota_tolerance = 1.0e-6_wp  !! The share of a quota that may be left uncaught

contains

    !> Fish both phases, and find each ceiling factor. The preterminal abundance is the same in every pass, so the
    !> deaths of fisheries whose k cannot move are added once and saved.
    pure subroutine fish_to_ceilings(ocean, run, model, year, rules, conversion, saved_rate, limit, factor, &
                                     diagnostics, status)
        type(phase), intent(inout) :: ocean, run  !! Preterminal and terminal, both open. `ocean` has its abundance
        type(inputs), intent(in) :: model         !! The model
        integer, intent(in) :: year               !! From 1
        real(wp), intent(in) :: rules(lanes, settable_by_fishery, model%fisheries)  !! Each fishery's columns
        real(wp), intent(in) :: conversion(lanes, model%fisheries)                  !! Model fish per real fish
        real(wp), intent(out) :: saved_rate(lanes, youngest:oldest, model%stocks)   !! Work space for D/Z
        real(wp), intent(out) :: limit(lanes, model%fisheries)                      !! Q' [model fish], or no_limit
        real(wp), intent(out) :: factor(lanes, model%fisheries)                     !! k
        integer, intent(out) :: diagnostics(lanes, model%fisheries)                 !! Bits `diagnostic_`
        integer, intent(inout) :: status          !! Set if a code is unknown
        real(wp) :: next(lanes, model%fisheries), catch(lanes, model%fisheries), unsettled(lanes)
        logical :: limited(model%fisheries), moving(model%fisheries), coupled, catch_only, restart
        integer :: pass, f

        factor = 1.0_wp
        diagnostics = 0
        call check_cohorts(ocean)
        do f = 1, model%fisheries
            call convert_ceiling(rules(:, :, f), conversion(:, f), limit(:, f), limited(f))
            if (.not. ocean%active(f)) cycle
            call find_encounters(ocean, model, f, rules(:, :, f))
            if (limited(f) .and. .not. run%active(f)) then
                factor(:, f) = next_factor(factor(:, f), limit(:, f), rules(:, :, f), ocean%free_catch(:, f))
            end if
        end do
        ! A fishery that is only preterminal now has its k, unless a cohort is overfished.
        moving = limited .and. run%active
        coupled = any(moving)
        restart = .true.
        do pass = 1, most_passes
            if (restart) then
                call clear(size(saved_rate), ocean%death_rate)
                do f = 1, model%fisheries
                    if (moving(f) .or. .not. ocean%active(f)) cycle
                    call add_deaths(ocean, model, year, f, rules(:, :, f), factor(:, f), status)
                end do
                if (any(limited)) call copy(size(saved_rate), ocean%death_rate, saved_rate)
            else
                call copy(size(saved_rate), saved_rate, ocean%death_rate)
            end if
            do f = 1, model%fisheries
                if (.not. (moving(f) .and. ocean%active(f))) cycle
                call add_deaths(ocean, model, year, f, rules(:, :, f), factor(:, f), status)
            end do
            call remove_deaths(ocean)
            ! The first pass only gives a first k, for which the terminal catch under ceilings is enough.
            catch_only = coupled .and. pass == 1
            if (coupled) call fish_run(run, model, year, ocean%survivors, rules, factor, catch_only, limited, status)
            unsettled = 0.0_wp
            do f = 1, model%fisheries
                if (.not. limited(f)) cycle
                catch(:, f) = fishery_catch(ocean, model, f) + fishery_catch(run, model, f)
                next(:, f) = next_factor(factor(:, f), limit(:, f), rules(:, :, f), catch(:, f))
                unsettled = unsettled + excess_change(factor(:, f), next(:, f))
            end do
            if (.not. (sum(unsettled) > 0.0_wp .or. catch_only) .or. pass == most_passes) exit
            restart = ocean%overfished .and. any(moving .neqv. limited)
            if (restart) moving = limited
            ! A lane that has settled keeps its factors while the others go on.
            do f = 1, model%fisheries
                if (moving(f)) factor(:, f) = merge(next(:, f), factor(:, f), unsettled > 0.0_wp)
            end do
        end do
        if (.not. coupled) call fish_run(run, model, year, ocean%survivors, rules, factor, .false., limited, status)
        do f = 1, model%fisheries
            if (.not. limited(f)) cycle
            call diagnose(factor(:, f), next(:, f), limit(:, f), rules(:, :, f), catch(:, f), diagnostics(:, f))
            if (int(model%fishery(fishery_method, f, year)) /= cnr_harvest_ratio) cycle
            where (factor(:, f) <= 0.0_wp) diagnostics(:, f) = ior(diagnostics(:, f), diagnostic_no_retention)
        end do
    end subroutine fish_to_ceilings

    !> A fishery's ceiling in model fish. A closed fishery has none.
    pure subroutine convert_ceiling(rules, conversion, limit, limited)
        real(wp), intent(in) :: rules(lanes, settable_by_fishery)  !! The fishery's columns
        real(wp), intent(in) :: conversion(lanes)                  !! Model fish per real fish
        real(wp), intent(out) :: limit(lanes)                      !! Q' [model fish], or no_limit
        logical, intent(out) :: limited                            !! Whether any lane has a ceiling
        real(wp) :: given, converted, lowest
        integer :: i

        lowest = no_limit
        !$omp simd private(given, converted) reduction(min:lowest)
        do i = 1, lanes
            given = rules(i, fishery_limit)
            if (is_set(rules(i, fishery_closed))) given = no_limit
            converted = model_ceiling(given, conversion(i))
            limit(i) = merge(converted, no_limit, given < no_limit)
            lowest = min(lowest, given)
        end do
        limited = lowest < no_limit
    end subroutine convert_ceiling

    !> The next k of a fishery. A lane without a ceiling keeps its own.
    pure function next_factor(factor, limit, rules, catch) result(next)
        real(wp), intent(in) :: factor(lanes)                      !! k
        real(wp), intent(in) :: limit(lanes)                       !! Q' [model fish], or no_limit
        real(wp), intent(in) :: rules(lanes, settable_by_fishery)  !! The fishery's columns
        real(wp), intent(in) :: catch(lanes)                       !! sum C at this k [model fish]
        real(wp) :: next(lanes)
        real(wp) :: k, stepped
        integer :: i

        !$omp simd private(k, stepped)
        do i = 1, lanes
            k = factor(i)
            stepped = next_ceiling_factor(k, limit(i), catch(i), is_set(rules(i, fishery_forced)))
            next(i) = merge(stepped, k, limit(i) < no_limit)
        end do
    end function next_factor

    !> By how much a step in k exceeds the tolerance; 0 if it has settled.
    elemental real(wp) function excess_change(factor, next)
        real(wp), value :: factor, next  !! k before and after the step

        excess_change = max(abs(next - factor) - tolerance*factor, 0.0_wp)
    end function excess_change

    !> Mark a quota that is not taken, and a factor that still moves.
    pure subroutine diagnose(factor, next, limit, rules, catch, diagnostics)
        real(wp), intent(in) :: factor(lanes), next(lanes)         !! k, and what another step would make it
        real(wp), intent(in) :: limit(lanes)                       !! Q' [model fish], or no_limit
        real(wp), intent(in) :: rules(lanes, settable_by_fishery)  !! The fishery's columns
        real(wp), intent(in) :: catch(lanes)                       !! sum C [model fish]
        integer, intent(out) :: diagnostics(lanes)                 !! Bits `diagnostic_`
        real(wp) :: quota
        integer :: i, bits

        !$omp simd private(quota, bits)
        do i = 1, lanes
            quota = limit(i)
            if (quota >= no_limit) quota = 0.0_wp
            if (.not. is_set(rules(i, fishery_forced))) quota = 0.0_wp
            bits = 0
            if (catch(i) < quota*(1.0_wp - quota_tolerance)) bits = diagnostic_quota_missed
            if (excess_change(factor(i), next(i)) > 0.0_wp) bits = ior(bits, diagnostic_unsettled)
            diagnostics(i) = bits
        end do
    end subroutine diagnose

    !> Maturation, and terminal fishing outside the managed rivers.
    pure subroutine fish_run(run, model, year, at_sea, rules, factor, catch_only, limited, status)
        type(phase), intent(inout) :: run  !! The terminal phase, open
        type(inputs), intent(in) :: model  !! The model
        integer, intent(in) :: year        !! From 1
        real(wp), intent(in) :: at_sea(lanes, youngest:oldest, model%stocks)        !! Preterminal survivors [fish]
        real(wp), intent(in) :: rules(lanes, settable_by_fishery, model%fisheries)  !! Each fishery's columns
        real(wp), intent(in) :: factor(lanes, model%fisheries)                      !! k
        logical, intent(in) :: catch_only                !! Whether to find only the catch of those that are limited
        logical, intent(in) :: limited(model%fisheries)  !! Whether any lane has a ceiling
        integer, intent(inout) :: status                 !! Set if a code is unknown
        integer :: f

        call mature(model%stocks, model%stock(:, :, year), at_sea, run%abundance)
        call check_cohorts(run)
        if (catch_only) then
            run%overfished = .false.
            do f = 1, model%fisheries
                if (.not. (run%active(f) .and. limited(f))) cycle
                call find_encounters(run, model, f, rules(:, :, f))
                call copy(lanes, factor(:, f), run%factor(:, f))
            end do
            return
        end if
        call clear(size(run%death_rate), run%death_rate)
        do f = 1, model%fisheries
            if (.not. run%active(f)) cycle
            call find_encounters(run, model, f, rules(:, :, f))
            call add_deaths(run, model, year, f, rules(:, :, f), factor(:, f), status)
        end do
        call remove_deaths(run)
    end subroutine fish_run

    pure subroutine mature(ns, stock, at_sea, run)
        integer, intent(in) :: ns                                   !! Number of stocks
        real(wp), intent(in) :: stock(columns_by_stock, ns)         !! Their columns, which lanes share
        real(wp), intent(in) :: at_sea(lanes, youngest:oldest, ns)  !! Preterminal survivors [fish]
        real(wp), intent(out) :: run(lanes, youngest:oldest, ns)    !! T [fish]
        integer :: i, age, s

        do s = 1, ns
            do age = youngest, oldest
                !$omp simd
                do i = 1, lanes
                    run(i, age, s) = terminal_run(at_sea(i, age, s), stock(maturation_at(age), s))
                end do
            end do
        end do
    end subroutine mature

end module tyee_chinook_ceilings
