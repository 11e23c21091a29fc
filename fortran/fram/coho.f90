!> The coho fisheries of one stage, with the correction for released fish that are met again.
module tyee_fram_coho
    use tyee_kinds, only: wp
    use tyee_fram_deaths, only: first_effort, kept_shares, wanted_catch
    use tyee_fram_encounters, only: gather, scatter
    use tyee_fram_layout, only: by_scaler, dropoff, fram_fishing, fram_model, fram_state, handled_too_often, &
                                lane_rules, lanes, mode, quotas_unsettled, ratio, release_rate, retention_flag, &
                                retention_input, selective_dropoff
    implicit none
    private
    public :: fish_coho

    integer, parameter :: pools = 3, most_rounds = 1000
    real(wp), parameter :: tolerance = 1.0e-7_wp, sixth = 1.0_wp/6.0_wp

contains

    !> Fish the `openings` of a stage together.
    pure subroutine fish_coho(model, state, openings, stage)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: openings(:), stage
        real(wp) :: wanted(lanes, 2), counted(lanes, 2), on(lanes)
        real(wp), allocatable :: landed(:, :, :)  ! by each part of each opening, at unit effort
        integer :: i, o

        allocate (landed(lanes, 2, size(openings)))
        call fill(model, 1.0_wp, state%correction(:, :, stage))
        do i = 1, size(openings)
            o = openings(i)
            call meet(model, o, state%present(:, :, stage), landed(:, :, i))
            call wanted_catch(model, state, o, .false., landed(:, :, i), wanted, counted)
            call first_effort(model, o, state%rules(:, :, o), wanted, counted, state%fishing(o)%effort)
            on = state%rules(:, retention_flag, o)
            state%fishing(o)%per_legal = ratio(model%rules(retention_input, o)*on, landed(:, 1, i))
            state%fishing(o)%induced = state%fishing(o)%per_legal*landed(:lanes, 1, i)
        end do
        if (model%corrected) then
            call settle(model, state, openings, stage, landed)
        else
            call add_stage(model, state, openings, stage)
        end if
        call multiply(model, state%correction(:, :, stage), state%killed(:, :, stage))
        do i = 1, size(openings)
            o = openings(i)
            call finish(model, o, state%rules(:, :, o), landed(:, :, i), state%fishing(o), state%killed(:, :, stage))
        end do
    end subroutine fish_coho

    !> Total an opening, and add its non-retention, which the correction leaves alone.
    pure subroutine finish(model, o, rules, landed, fishing, killed)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: rules(lanes, lane_rules), landed(lanes, 2)
        type(fram_fishing), intent(inout) :: fishing
        real(wp), intent(inout) :: killed(lanes, model%cohorts)

        fishing%landed = fishing%effort(:, 1)*landed(:, 1) + fishing%effort(:, 2)*landed(:, 2)
        fishing%induced = fishing%induced + fishing%effort(:, 1)*landed(:, 1)*model%rules(dropoff, o) &
                          + fishing%effort(:, 2)*(landed(:, 1)*model%rules(selective_dropoff, o) &
                                                  + (landed(:, 1) - landed(:, 2))*rules(:, release_rate))
        if (model%rules(retention_flag, o)*model%rules(retention_input, o) > 0.0_wp) then
            call scatter(model, pools*(o - 1) + 1, fishing%per_legal, killed)
            call scatter(model, pools*(o - 1) + 2, fishing%per_legal, killed)
        end if
    end subroutine finish

    !> Scale the effort of each quota until, with the correction, all land what they should. A lane that has settled
    !> stays as it is, so that its result does not depend on its neighbours.
    pure subroutine settle(model, state, openings, stage, landed)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: openings(:), stage
        real(wp), intent(out) :: landed(lanes, 2, size(openings))
        real(wp) :: wanted(lanes, 2), counted(lanes, 2), gap(lanes), most(lanes)
        real(wp), allocatable :: factor(:, :, :)
        integer :: round, i, o, part

        allocate (factor(lanes, 2, size(openings)))
        do round = 1, most_rounds
            call add_stage(model, state, openings, stage)
            call correct(model, state%present(:, :, stage), state%killed(:, :, stage), state%scratch(:, :, 1), &
                         state%correction(:, :, stage), state%scratch(:, :, 2), most)
            if (most(1) > 1.0_wp .and. state%fault(1) == 0) then
                state%fault_at = [maxloc(state%killed(1, :, stage) + state%scratch(1, :, 1), &
                                         mask=abs(state%present(1, :, stage)) > 0.0_wp), stage]
            end if
            where (most > 1.0_wp .and. state%fault == 0) state%fault = handled_too_often
            gap = 0.0_wp
            do i = 1, size(openings)
                o = openings(i)
                call meet(model, o, state%scratch(:, :, 2), landed(:, :, i))
                call wanted_catch(model, state, o, .false., landed(:, :, i), wanted, counted)
                call shortfall(state%rules(:, :, o), wanted, counted, state%fishing(o)%effort, factor(:, :, i), gap)
            end do
            gap = merge(gap, 0.0_wp, state%fault == 0)
            if (.not. any(gap > tolerance)) return
            do i = 1, size(openings)
                o = openings(i)
                do part = 1, 2
                    state%fishing(o)%effort(:, part) = state%fishing(o)%effort(:, part) &
                                                       *merge(factor(:lanes, part, i), 1.0_wp, gap > tolerance)
                end do
            end do
        end do
        if (gap(1) > tolerance) state%fault_at = [1, stage]
        where (gap > tolerance) state%fault = quotas_unsettled
    end subroutine settle

    !> Wanted over landed for each part with a quota or harvest rate that lands something; otherwise 1.
    pure subroutine shortfall(rules, wanted, counted, effort, factor, gap)
        real(wp), intent(in) :: rules(lanes, lane_rules), wanted(lanes, 2), counted(lanes, 2), effort(lanes, 2)
        real(wp), intent(out) :: factor(lanes, 2)
        real(wp), intent(inout) :: gap(lanes)  !! The farthest of any factor from 1
        real(wp) :: landed
        integer :: part, k

        do part = 1, 2
            !$omp simd private(landed)
            do k = 1, lanes
                landed = merge(counted(k, part)*effort(k, part), 0.0_wp, rules(k, mode + part - 1) > by_scaler)
                factor(k, part) = merge(wanted(k, part), 1.0_wp, landed > 0.0_wp)/merge(landed, 1.0_wp, landed > 0.0_wp)
                gap(k) = max(gap(k), abs(factor(k, part) - 1.0_wp))
            end do
        end do
    end subroutine shortfall

    !> Add up the share of each stock that is killed, D, and in the first scratch array the share that is handled
    !> and lives, H - D.
    pure subroutine add_stage(model, state, openings, stage)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: openings(:), stage
        integer :: i, o

        call fill(model, 0.0_wp, state%killed(:, :, stage))
        call fill(model, 0.0_wp, state%scratch(:, :, 1))
        do i = 1, size(openings)
            o = openings(i)
            call add_opening(model, o, state%fishing(o)%effort, state%rules(:, release_rate, o), &
                             state%killed(:, :, stage), state%scratch(:, :, 1))
        end do
    end subroutine add_stage

    pure subroutine add_opening(model, o, effort, release, killed, freed)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: effort(lanes, 2), release(lanes)
        real(wp), intent(inout) :: killed(lanes, model%cohorts), freed(lanes, model%cohorts)
        real(wp) :: kept(2), factor(lanes)
        logical :: selective
        integer :: m

        selective = count(effort(:, 2) > 0.0_wp) > 0
        if (.not. selective .and. count(effort(:, 1) > 0.0_wp) == 0) return
        kept = kept_shares(model, o)
        do m = 1, 2
            factor = effort(:, 1)*(1.0_wp + model%rules(dropoff, o)) &
                     + effort(:, 2)*(kept(m) + release*(1.0_wp - kept(m)) + model%rules(selective_dropoff, o))
            call scatter(model, pools*(o - 1) + m, factor, killed)
            if (.not. selective) cycle
            factor = effort(:, 2)*(1.0_wp - release)*(1.0_wp - kept(m))
            call scatter(model, pools*(o - 1) + m, factor, freed)
        end do
    end subroutine add_opening

    !> FRAM's bias correction, g = (1 - (1 - H)**(D/H))/D. Where H is small, that loses its digits, and its series
    !> takes over.
    pure subroutine correct(model, present, killed, freed, correction, corrected, most)
        type(fram_model), intent(in) :: model
        real(wp), dimension(lanes, model%cohorts), intent(in) :: present, killed, freed
        real(wp), dimension(lanes, model%cohorts), intent(out) :: correction, corrected  !! g, and N g
        real(wp), intent(out) :: most(lanes)  !! The highest H of a stock that has fish
        real(wp) :: d, h, q, g
        integer :: c, k

        most = 0.0_wp
        do c = 1, model%cohorts
            if (count(abs(present(:, c)) > 0.0_wp) == 0) then
                correction(:, c) = 0.0_wp
                corrected(:, c) = 0.0_wp
                cycle
            end if
            !$omp simd private(d, h, q, g)
            do k = 1, lanes
                d = killed(k, c)
                h = d + freed(k, c)
                most(k) = max(most(k), merge(h, 0.0_wp, abs(present(k, c)) > 0.0_wp))
                q = d/max(h, tiny(q))
                g = (1.0_wp - exp(q*log(max(1.0_wp - h, tiny(q)))))/max(d, tiny(q))
                g = merge(1.0_wp + (1.0_wp - q)*h*(0.5_wp + (2.0_wp - q)*h*sixth), g, h < 1.0e-4_wp)
                correction(k, c) = merge(g, 0.0_wp, d > 0.0_wp)
                corrected(k, c) = present(k, c)*correction(k, c)
            end do
        end do
    end subroutine correct

    !> What each part of an opening lands at unit effort.
    pure subroutine meet(model, o, present, landed)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: present(lanes, model%cohorts)
        real(wp), intent(out) :: landed(lanes, 2)
        real(wp) :: kept(2), unmarked(lanes), marked(lanes)

        call gather(model, pools*(o - 1) + 1, present, unmarked)
        call gather(model, pools*(o - 1) + 2, present, marked)
        kept = kept_shares(model, o)
        landed(:, 1) = unmarked + marked
        landed(:, 2) = kept(1)*unmarked + kept(2)*marked
    end subroutine meet

    pure subroutine fill(model, number, values)
        type(fram_model), intent(in) :: model
        real(wp), intent(in) :: number
        real(wp), intent(out) :: values(lanes, model%cohorts)

        values = number
    end subroutine fill

    pure subroutine multiply(model, factors, values)
        type(fram_model), intent(in) :: model
        real(wp), intent(in) :: factors(lanes, model%cohorts)
        real(wp), intent(inout) :: values(lanes, model%cohorts)

        values = values*factors
    end subroutine multiply

end module tyee_fram_coho
