!> The coho fisheries of one stage, with the correction for released fish that are met again.
module tyee_fram_coho
    use tyee_kinds, only: wp
    use tyee_fram_deaths, only: first_effort, kept_shares, wanted_catch
    use tyee_fram_encounters, only: gather, scatter
    use tyee_fram_layout, only: by_scaler, dropoff, fram_model, fram_state, handled_too_often, lanes, mode, &
                                quotas_unsettled, ratio, release_rate, retention_flag, retention_input, &
                                selective_dropoff
    implicit none
    private
    public :: fish_coho

    integer, parameter :: pools = 3, most_rounds = 1000
    real(wp), parameter :: tolerance = 1.0e-7_wp

contains

    !> Fish the `openings` of a stage together.
    pure subroutine fish_coho(model, state, openings, stage)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: openings(:), stage
        real(wp) :: wanted(lanes, 2), counted(lanes, 2), legal(lanes, 2), landed(lanes, 2)
        integer :: i, o, m

        state%correction(:, :, stage) = 1.0_wp
        do i = 1, size(openings)
            o = openings(i)
            call meet(model, o, state%present(:, :, stage), legal, landed)
            call wanted_catch(model, state, o, .false., landed, wanted, counted)
            call first_effort(model, o, state%rules(:, :, o), wanted, counted, state%fishing(o)%effort)
            state%fishing(o)%per_legal = ratio(model%rules(retention_input, o) &
                                               *min(state%rules(:lanes, retention_flag, o), 1.0_wp), landed(:, 1))
            state%fishing(o)%induced = state%fishing(o)%per_legal*landed(:, 1)
        end do
        if (model%corrected) then
            call settle(model, state, openings, stage)
        else
            call add_rates(model, state, openings, stage)
            state%scratch(:, :, 2) = state%present(:, :, stage)
        end if
        state%killed(:, :, stage) = state%killed(:, :, stage)*state%correction(:, :, stage)
        do i = 1, size(openings)
            o = openings(i)
            call meet(model, o, state%scratch(:, :, 2), legal, landed)
            associate (fishing => state%fishing(o))
                fishing%landed = fishing%effort(:, 1)*landed(:, 1) + fishing%effort(:, 2)*landed(:, 2)
                fishing%induced = fishing%induced + fishing%effort(:, 1)*landed(:, 1)*model%rules(dropoff, o) &
                                  + fishing%effort(:, 2)*(landed(:, 1)*model%rules(selective_dropoff, o) &
                                  + (landed(:, 1) - landed(:, 2))*state%rules(:lanes, release_rate, o))
                if (.not. model%rules(retention_flag, o)*model%rules(retention_input, o) > 0.0_wp) cycle
                do m = 1, 2
                    call scatter(model, pools*(o - 1) + m, fishing%per_legal, state%killed(:, :, stage))
                end do
            end associate
        end do
    end subroutine fish_coho

    !> Scale the effort of each quota until, with the correction, all land what they should. A lane that has settled
    !> stays as it is, so that its result does not depend on its neighbours. Leaves N g in the second scratch array.
    pure subroutine settle(model, state, openings, stage)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: openings(:), stage
        real(wp) :: wanted(lanes, 2), counted(lanes, 2), legal(lanes, 2), landed(lanes, 2), gap(lanes)
        real(wp), allocatable :: factor(:, :, :)
        integer :: round, i, o, part

        allocate (factor(lanes, 2, size(openings)))
        do round = 1, most_rounds
            call add_rates(model, state, openings, stage)
            call correct(model, state, stage)
            gap = 0.0_wp
            do i = 1, size(openings)
                o = openings(i)
                call meet(model, o, state%scratch(:, :, 2), legal, landed)
                call wanted_catch(model, state, o, .false., landed, wanted, counted)
                counted = counted*state%fishing(o)%effort
                factor(:, :, i) = merge(ratio(wanted, counted), 1.0_wp, &
                                        min(counted, state%rules(:lanes, mode:mode + 1, o) - by_scaler) > 0.0_wp)
                gap = max(gap, abs(factor(:lanes, 1, i) - 1.0_wp), abs(factor(:lanes, 2, i) - 1.0_wp))
            end do
            gap = merge(gap, 0.0_wp, state%fault == 0)
            if (.not. any(gap > tolerance)) return
            do i = 1, size(openings)
                do part = 1, 2
                    associate (effort => state%fishing(openings(i))%effort(:, part))
                        effort = effort*merge(factor(:lanes, part, i), 1.0_wp, gap > tolerance)
                    end associate
                end do
            end do
        end do
        if (gap(1) > tolerance) state%fault_at = [1, stage]
        where (gap > tolerance) state%fault = quotas_unsettled
    end subroutine settle

    !> Add up the share of each stock that is killed, D, and in the first scratch array the share that is handled
    !> and lives, H - D. Only mark-selective parts add to that.
    pure subroutine add_rates(model, state, openings, stage)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: openings(:), stage
        real(wp) :: kept(2), effort(lanes, 2), killed(lanes), freed(lanes), release(lanes)
        integer :: i, o, m

        state%killed(:, :, stage) = 0.0_wp
        state%scratch(:, :, 1) = 0.0_wp
        do i = 1, size(openings)
            o = openings(i)
            kept = kept_shares(model, o)
            effort = state%fishing(o)%effort
            if (.not. any(effort > 0.0_wp)) cycle
            release = state%rules(:lanes, release_rate, o)
            do m = 1, 2
                killed = effort(:, 1)*(1.0_wp + model%rules(dropoff, o)) &
                         + effort(:, 2)*(kept(m) + release*(1.0_wp - kept(m)) + model%rules(selective_dropoff, o))
                freed = effort(:, 2)*(1.0_wp - release)*(1.0_wp - kept(m))
                call scatter(model, pools*(o - 1) + m, killed, state%killed(:, :, stage))
                if (any(freed > 0.0_wp)) call scatter(model, pools*(o - 1) + m, freed, state%scratch(:, :, 1))
            end do
        end do
    end subroutine add_rates

    !> FRAM's bias correction, g = (1 - (1 - H)**(D/H))/D. Where H is small, that loses its digits, and its series
    !> takes over.
    pure subroutine correct(model, state, stage)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: stage
        real(wp), dimension(lanes) :: present, d, h, g, excess
        real(wp) :: q
        integer :: c, k

        do c = 1, model%cohorts
            present = state%present(:lanes, c, stage)
            d = state%killed(:lanes, c, stage)
            h = d + state%scratch(:lanes, c, 1)
            excess = merge(h, 0.0_wp, abs(present) > 0.0_wp)
            if (maxval(excess) > 1.0_wp) then
                if (excess(1) > 1.0_wp .and. state%fault(1) == 0) state%fault_at = [c, stage]
                where (excess > 1.0_wp .and. state%fault == 0) state%fault = handled_too_often
            end if
            g = 0.0_wp
            if (maxval(excess) > 0.0_wp) then
                !$omp simd private(q)
                do k = 1, lanes
                    q = ratio(d(k), h(k))
                    g(k) = ratio(1.0_wp - exp(q*log(max(1.0_wp - h(k), tiny(q)))), d(k))
                    g(k) = merge(1.0_wp + (1.0_wp - q)*h(k)*(0.5_wp + (2.0_wp - q)*h(k)/6.0_wp), g(k), h(k) < 1.0e-4_wp)
                    g(k) = merge(g(k), 0.0_wp, d(k) > 0.0_wp)
                end do
            end if
            state%correction(:lanes, c, stage) = g
            state%scratch(:lanes, c, 2) = present*g
        end do
    end subroutine correct

    !> Encounters at unit effort by mark, and what each part lands of them.
    pure subroutine meet(model, o, present, legal, landed)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: present(lanes, model%cohorts)
        real(wp), intent(out) :: legal(lanes, 2), landed(lanes, 2)
        real(wp) :: kept(2)
        integer :: m

        do m = 1, 2
            call gather(model, pools*(o - 1) + m, present, legal(:, m))
        end do
        kept = kept_shares(model, o)
        landed(:, 1) = legal(:, 1) + legal(:, 2)
        landed(:, 2) = kept(1)*legal(:, 1) + kept(2)*legal(:, 2)
    end subroutine meet

end module tyee_fram_coho
