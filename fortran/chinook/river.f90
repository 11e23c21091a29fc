!> In-river management: one effort u for a river's fisheries, solved so that the river meets its target.
!> From the CRiSP Harvest manual (University of Washington 1997): C = Z (1 - (1 - p)**u).
module tyee_chinook_river
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: inputs, lanes, fishery_settings, f_river, s_dam_survival, l_goal, river_missed, &
        river_rate_too_high
    use tyee_chinook_fishing, only: phase, share_kept, survey, strike, settle
    implicit none
    private
    public :: manage_rivers

    integer, parameter :: weakest = 1, strongest = 2, all_together = 3, share_of_run = 4
    integer, parameter :: most_steps = 200
    real(wp), parameter :: tolerance = 1.0e-12_wp, most_effort = 1.0e9_wp, as_given(lanes) = 1.0_wp

contains

    !> Fish the active fisheries of `river`, whose abundance is set. No river catches the stocks of another's target.
    pure subroutine manage_rivers(river, model, year, rules, decay, effort, doubts)
        type(phase), intent(inout) :: river
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp), intent(in) :: rules(lanes, fishery_settings, model%fisheries)
        real(wp), intent(inout) :: decay(lanes, 4, size(river%kept, 3))  !! Work space for log(1 - p)
        real(wp), intent(out) :: effort(lanes, model%rivers)
        integer, intent(inout) :: doubts(lanes, model%fisheries)
        real(wp) :: kept(lanes, 4), rate(lanes)
        logical :: missed(lanes), own(model%fisheries)
        integer :: r, f, p, a

        do f = 1, model%fisheries
            if (.not. river%active(f)) cycle
            call share_kept(rules(:, :, f), kept)
            do p = river%first(f), river%first(f + 1) - 1
                do a = 1, 4
                    rate = model%rate(a, p, year)*kept(:, a)
                    where (rate >= 1.0_wp) doubts(:, f) = ior(doubts(:, f), river_rate_too_high)
                    decay(:, a, river%slot(p)) = log(max(1.0_wp - rate, epsilon(rate)))
                end do
            end do
        end do
        effort = 0.0_wp
        do r = 1, model%rivers
            own = river%active .and. int(model%fishery(f_river, :, year)) == r
            if (.not. any(own)) cycle
            call solve(river, model, year, r, rules, decay, effort, missed)
            do f = 1, model%fisheries
                where (missed .and. own(f)) doubts(:, f) = ior(doubts(:, f), river_missed)
            end do
        end do
        call fish(river, model, year, rules, decay, effort)
    end subroutine manage_rivers

    !> Bracket the effort, then close in by the Illinois method. A lane that is done keeps its effort.
    pure subroutine solve(river, model, year, r, rules, decay, effort, missed)
        type(phase), intent(inout) :: river
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, r
        real(wp), contiguous, intent(in) :: rules(:, :, :), decay(:, :, :)
        real(wp), intent(inout) :: effort(lanes, model%rivers)
        logical, intent(out) :: missed(lanes)
        real(wp) :: low(lanes), high(lanes), at_low(lanes), at_high(lanes), gap(lanes)
        logical :: done(lanes)
        integer :: step, i, side(lanes)

        done = .false.
        missed = .false.
        side = 0
        at_low = 0.0_wp
        at_high = 0.0_wp
        low = 0.0_wp
        high = -1.0_wp
        do step = 1, most_steps
            call fish(river, model, year, rules, decay, effort)
            gap = spare(river, model, year, r)
            do i = 1, lanes
                if (done(i)) cycle
                associate (u => effort(i, r))
                    done(i) = abs(gap(i)) <= tolerance .or. (step == 1 .and. gap(i) < 0.0_wp)
                    missed(i) = .not. done(i) .and. gap(i) > 0.0_wp .and. u >= most_effort
                    done(i) = done(i) .or. missed(i)
                    if (done(i)) cycle
                    if (gap(i) > 0.0_wp) then
                        if (side(i) > 0) at_high(i) = 0.5_wp*at_high(i)
                        low(i) = u
                        at_low(i) = gap(i)
                        side(i) = 1
                    else
                        if (side(i) < 0) at_low(i) = 0.5_wp*at_low(i)
                        high(i) = u
                        at_high(i) = gap(i)
                        side(i) = -1
                    end if
                    if (high(i) < 0.0_wp) then
                        u = max(4.0_wp*u, 1.0_wp)
                    else
                        u = low(i) + (high(i) - low(i))*at_low(i)/(at_low(i) - at_high(i))
                    end if
                end associate
            end do
            if (all(done)) return
        end do
        missed = missed .or. (.not. done .and. .not. abs(gap) < sqrt(tolerance))
    end subroutine solve

    pure subroutine fish(river, model, year, rules, decay, effort)
        type(phase), intent(inout) :: river
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp), contiguous, intent(in) :: rules(:, :, :), decay(:, :, :), effort(:, :)
        integer :: f, r, p, j, a, i

        river%loss(:, :, :) = 0.0_wp
        do f = 1, model%fisheries
            if (.not. river%active(f)) cycle
            r = int(model%fishery(f_river, f, year))
            do p = river%first(f), river%first(f + 1) - 1
                j = river%slot(p)
                do a = 1, 4
                    !$omp simd
                    do i = 1, lanes
                        river%kept(i, a, j) = 1.0_wp - exp(max(effort(i, r)*decay(i, a, j), -50.0_wp))
                    end do
                end do
            end do
            call survey(river, model, f, rules(:, :, f))
            call strike(river, model, year, f, rules(:, :, f), as_given)
        end do
        call settle(river)
    end subroutine fish

    !> How far a river is from its target: positive while it may catch more. Only adults (ages 3 to 5) count.
    pure function spare(river, model, year, r) result(gap)
        type(phase), intent(in) :: river
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, r
        real(wp) :: gap(lanes)
        real(wp) :: left(lanes), spawners(lanes), least(lanes), most(lanes), entering(lanes), killed(lanes)
        integer :: s

        least = huge(least)
        most = 0.0_wp
        spawners = 0.0_wp
        entering = 0.0_wp
        killed = 0.0_wp
        do s = 1, model%stocks
            if (model%river(2 + s, r) < 0.5_wp) cycle
            entering = entering + sum(river%z(:, 2:4, s), dim=2)
            killed = killed + sum(river%z(:, 2:4, s) - river%left(:, 2:4, s), dim=2)
            left = model%stock(s_dam_survival, s, year)*sum(river%left(:, 2:4, s), dim=2)
            spawners = spawners + left
            least = min(least, left/model%life(l_goal, s))
            most = max(most, left/model%life(l_goal, s))
        end do
        select case (int(model%river(1, r)))
        case (weakest)
            gap = least - 1.0_wp
        case (strongest)
            gap = most - 1.0_wp
        case (all_together)
            gap = spawners/model%river(2, r) - 1.0_wp
        case (share_of_run)
            gap = merge(model%river(2, r) - killed/max(entering, tiny(entering)), 0.0_wp, entering > 0.0_wp)
        case default
            gap = 0.0_wp
        end select
    end function spare

end module tyee_chinook_river
