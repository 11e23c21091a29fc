!> Fishing in both phases under ceilings and quotas, as in the CRiSP Harvest manual (University of Washington 1997).
module tyee_chinook_ceilings
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: inputs, lanes, fishery_settings, stock_columns, no_limit, f_closed, f_limit, &
        f_forced, f_method, s_maturation, quota_missed, unsettled, no_retention
    use tyee_chinook_fishing, only: phase, count_in, survey, strike, settle, landed, harvest_ratio
    use tyee_workspace, only: copy, clear
    implicit none
    private
    public :: fish_to_ceilings

    integer, parameter :: most_passes = 2000
    real(wp), parameter :: tolerance = 1.0e-10_wp, most_k = 1.0e9_wp

contains

    !> Preterminal fishing, maturation and terminal fishing, repeated with k <- k Q' / sum C until k settles.
    !> The preterminal abundance is the same in every pass, so only fisheries whose k may move strike it again.
    pure subroutine fish_to_ceilings(sea, run, model, year, rules, conversion, free_loss, limit, k, doubts)
        type(phase), intent(inout) :: sea, run  !! The abundance of `sea` is set, and both are open
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp), intent(in) :: rules(lanes, fishery_settings, model%fisheries)
        real(wp), intent(in) :: conversion(lanes, model%fisheries)  !! Model fish per real fish
        real(wp), intent(out) :: free_loss(lanes, 4, model%stocks)  !! Work space
        real(wp), intent(out) :: limit(lanes, model%fisheries), k(lanes, model%fisheries)
        integer, intent(out) :: doubts(lanes, model%fisheries)
        real(wp) :: next(lanes, model%fisheries), catch(lanes, model%fisheries), moved(lanes)
        logical :: limited(model%fisheries), late(model%fisheries), coupled, aiming, restart
        integer :: pass, f

        k = 1.0_wp
        doubts = 0
        call count_in(sea)
        call clear(size(sea%loss), sea%loss)
        do f = 1, model%fisheries
            call convert(rules(:, :, f), conversion(:, f), limit(:, f), limited(f))
            if (.not. sea%active(f)) cycle
            call survey(sea, model, f, rules(:, :, f))
            if (limited(f) .and. .not. run%active(f)) then
                k(:, f) = next_factor(k(:, f), limit(:, f), rules(:, f_forced, f), sea%free_catch(:, f))
            end if
        end do
        coupled = any(limited .and. run%active)
        ! A fishery that is only preterminal has its k already, unless a cohort is capped. So the others come last.
        late = limited .and. run%active
        restart = .true.
        do pass = 1, most_passes
            if (pass > 1 .and. .not. restart) call copy(size(sea%loss), free_loss, sea%loss)
            if (restart) then
                if (pass > 1) call clear(size(sea%loss), sea%loss)
                do f = 1, model%fisheries
                    if (sea%active(f) .and. .not. late(f)) call strike(sea, model, year, f, rules(:, :, f), k(:, f))
                end do
                if (any(limited)) call copy(size(sea%loss), sea%loss, free_loss)
            end if
            do f = 1, model%fisheries
                if (sea%active(f) .and. late(f)) call strike(sea, model, year, f, rules(:, :, f), k(:, f))
            end do
            call settle(sea)
            ! The first pass only aims, so it leaves out the terminal deaths and the fisheries without a ceiling.
            aiming = coupled .and. pass == 1
            if (coupled) call fish_run(run, model, year, sea%left, rules, k, aiming, limited)
            moved = 0.0_wp
            do f = 1, model%fisheries
                if (.not. limited(f)) cycle
                catch(:, f) = landed(sea, model, f) + landed(run, model, f)
                next(:, f) = next_factor(k(:, f), limit(:, f), rules(:, f_forced, f), catch(:, f))
                moved = moved + max(abs(next(:, f) - k(:, f)) - tolerance*k(:, f), 0.0_wp)
            end do
            if (.not. (sum(moved) > 0.0_wp .or. aiming) .or. pass == most_passes) exit
            restart = sea%capped .and. any(late .neqv. limited)
            if (restart) late = limited
            do f = 1, model%fisheries
                if (late(f)) k(:, f) = merge(next(:, f), k(:, f), moved > 0.0_wp)
            end do
        end do
        if (.not. coupled) call fish_run(run, model, year, sea%left, rules, k, .false., limited)
        do f = 1, model%fisheries
            if (.not. limited(f)) cycle
            call judge(k(:, f), next(:, f), limit(:, f), rules(:, f_forced, f), catch(:, f), doubts(:, f))
            if (int(model%fishery(f_method, f, year)) /= harvest_ratio) cycle
            where (k(:, f) <= 0.0_wp) doubts(:, f) = ior(doubts(:, f), no_retention)
        end do
    end subroutine fish_to_ceilings

    !> A fishery's ceiling in model fish, and whether any lane has one. A closed fishery has none.
    pure subroutine convert(rules, conversion, limit, limited)
        real(wp), intent(in) :: rules(lanes, fishery_settings), conversion(lanes)
        real(wp), intent(out) :: limit(lanes)
        logical, intent(out) :: limited
        real(wp) :: given, converted
        integer :: i, lanes_limited

        lanes_limited = 0
        !$omp simd private(given, converted) reduction(+:lanes_limited)
        do i = 1, lanes
            given = max(rules(i, f_limit), rules(i, f_closed)*no_limit)
            converted = given*conversion(i)
            limit(i) = merge(converted, no_limit, given < no_limit)
            lanes_limited = lanes_limited + merge(1, 0, given < no_limit)
        end do
        limited = lanes_limited > 0
    end subroutine convert

    !> The next ceiling factor. A fishery without a ceiling or without catch keeps its own.
    pure function next_factor(k, limit, forced, catch) result(next)
        real(wp), intent(in) :: k(lanes), limit(lanes), forced(lanes), catch(lanes)
        real(wp) :: next(lanes)
        integer :: i

        !$omp simd
        do i = 1, lanes
            next(i) = min(k(i)*(limit(i)/max(catch(i), tiny(catch))), max(forced(i)*most_k, 1.0_wp))
            next(i) = merge(next(i), k(i), min(catch(i), no_limit - limit(i)) > 0.0_wp)
        end do
    end function next_factor

    !> Mark a quota that is not taken, and a factor that still moves.
    pure subroutine judge(k, next, limit, forced, catch, doubts)
        real(wp), intent(in) :: k(lanes), next(lanes), limit(lanes), forced(lanes), catch(lanes)
        integer, intent(out) :: doubts(lanes)
        real(wp) :: quota
        integer :: i

        !$omp simd private(quota)
        do i = 1, lanes
            quota = forced(i)*merge(limit(i), 0.0_wp, limit(i) < no_limit)
            doubts(i) = merge(quota_missed, 0, catch(i) < quota*(1.0_wp - 1.0e-6_wp)) &
                        + merge(unsettled, 0, abs(next(i) - k(i)) - tolerance*k(i) > 0.0_wp)
        end do
    end subroutine judge

    !> Maturation, and terminal fishing outside the managed rivers.
    pure subroutine fish_run(run, model, year, left, rules, k, aiming, limited)
        type(phase), intent(inout) :: run
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp), intent(in) :: left(lanes, 4, model%stocks), rules(lanes, fishery_settings, model%fisheries)
        real(wp), intent(in) :: k(lanes, model%fisheries)
        logical, intent(in) :: aiming, limited(model%fisheries)  !! If aiming, find only the catch of those limited
        integer :: f

        call mature(model%stocks, model%stock(:, :, year), left, run%z)
        call count_in(run)
        if (.not. aiming) call clear(size(run%loss), run%loss)
        do f = 1, model%fisheries
            if (.not. run%active(f) .or. (aiming .and. .not. limited(f))) cycle
            call survey(run, model, f, rules(:, :, f))
            call copy(lanes, k(:, f), run%k(:, f))
            if (.not. aiming) call strike(run, model, year, f, rules(:, :, f), k(:, f))
        end do
        run%capped = .false.
        if (.not. aiming) call settle(run)
    end subroutine fish_run

    pure subroutine mature(ns, stock, left, run)
        integer, intent(in) :: ns
        real(wp), intent(in) :: stock(stock_columns, ns), left(lanes, 4, ns)
        real(wp), intent(out) :: run(lanes, 4, ns)
        integer :: i, a, s

        do s = 1, ns
            do a = 1, 4
                !$omp simd
                do i = 1, lanes
                    run(i, a, s) = stock(s_maturation + a - 1, s)*left(i, a, s)
                end do
            end do
        end do
    end subroutine mature

end module tyee_chinook_ceilings
