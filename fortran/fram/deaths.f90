!> FRAM's catch equations, which Chinook and coho share: from encounters to effort, and from effort to deaths.
module tyee_fram_deaths
    use tyee_kinds, only: wp
    use tyee_fram_encounters, only: cell_encounters, cell_rates
    use tyee_fram_layout, only: amount, by_quota, by_scaler, cohort, dropoff, fishable, fram_model, fram_state, &
                                lane_rules, lanes, local_run, mark, marked_misid, mode, modelled_share, opening, &
                                release_rate, selective_dropoff, spared, terminal, unmarked_misid
    implicit none
    private
    public :: kept_shares, stage_of, local_totals, wanted_catch, first_effort, cell_deaths

contains

    !> The share k of legal fish that a mark-selective part keeps: unmarked, then marked.
    pure function kept_shares(model, o) result(kept)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp) :: kept(2)

        kept = [model%rules(unmarked_misid, o), 1.0_wp - model%rules(marked_misid, o)]
    end function kept_shares

    !> The stage in which an opening fishes.
    pure integer function stage_of(model, o)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o

        stage_of = 2*((o - 1)/model%fisheries) + 1 + model%kinds(terminal, o)
    end function stage_of

    !> The run that enters a terminal area, on which a harvest rate is defined (Norris 1997, the section on FRAM),
    !> and what each part lands of it at unit effort.
    pure subroutine local_totals(model, state, o, at_base, run, landed)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(in) :: state
        integer, intent(in) :: o
        logical, intent(in) :: at_base
        real(wp), intent(out) :: run(lanes), landed(lanes, 2)
        type(cell_rates) :: met
        real(wp) :: kept(2)
        integer :: stage, cell, c

        stage = stage_of(model, o)
        kept = kept_shares(model, o)
        run = 0.0_wp
        landed = 0.0_wp
        do c = 1, model%cohorts
            if (model%local(c, model%kinds(local_run, o)) == 1) run = run + state%present(:, c, stage)
        end do
        run = max(run, 0.0_wp)
        do cell = model%first_cell(o), model%first_cell(o + 1) - 1
            c = model%cells(cohort, cell)
            if (model%local(c, model%kinds(local_run, o)) == 0) cycle
            call cell_encounters(model, state, cell, stage, at_base, met)
            landed(:, 1) = landed(:, 1) + met%legal*state%present(:, c, stage)
            landed(:, 2) = landed(:, 2) + met%legal*state%present(:, c, stage)*kept(model%cells(mark, cell))
        end do
    end subroutine local_totals

    !> The catch that a part with a quota or a harvest rate aims at, and what counts towards it at unit effort.
    pure subroutine wanted_catch(model, state, o, at_base, landed, wanted, counted)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(in) :: state
        integer, intent(in) :: o
        logical, intent(in) :: at_base
        real(wp), intent(in) :: landed(lanes, 2)  !! By each part at unit effort
        real(wp), intent(out) :: wanted(lanes, 2), counted(lanes, 2)
        real(wp) :: run(lanes), local(lanes, 2)
        integer :: part

        call modelled_quotas(state%rules(:, :, o), model%rules(modelled_share, o), wanted)
        counted = landed
        if (model%kinds(local_run, o) == 0) return
        call local_totals(model, state, o, at_base, run, local)
        do part = 1, 2
            where (state%rules(:, mode + part - 1, o) > by_quota)
                wanted(:, part) = run*state%rules(:, amount + part - 1, o)
                counted(:, part) = local(:, part)
            end where
        end do
    end subroutine wanted_catch

    pure subroutine modelled_quotas(rules, share, quotas)
        real(wp), intent(in) :: rules(lanes, lane_rules), share
        real(wp), intent(out) :: quotas(lanes, 2)

        quotas = share*rules(:, amount:amount + 1)
    end subroutine modelled_quotas

    !> The effort of both parts: a scaler as given, or else what lands the wanted catch. A part that is off has the
    !> amount 0.
    pure subroutine first_effort(model, o, rules, wanted, counted, effort)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: rules(lanes, lane_rules), wanted(lanes, 2), counted(lanes, 2)
        real(wp), intent(out) :: effort(lanes, 2)
        real(wp) :: allowed, needed(lanes)
        integer :: part, k

        allowed = model%rules(fishable, o)
        do part = 1, 2
            !$omp simd
            do k = 1, lanes
                needed(k) = merge(wanted(k, part), 0.0_wp, counted(k, part) > 0.0_wp) &
                            /merge(counted(k, part), 1.0_wp, counted(k, part) > 0.0_wp)
                effort(k, part) = allowed*merge(needed(k), rules(k, amount + part - 1), &
                                                rules(k, mode + part - 1) > by_scaler)
            end do
        end do
    end subroutine first_effort

    !> One row of FRAM's Mortality table, after the last pass: LandedCatch, NonRetention, Shaker, DropOff, Encounter,
    !> and their five mark-selective twins.
    pure subroutine cell_deaths(model, state, cell, row)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(in) :: state
        integer, intent(in) :: cell
        real(wp), intent(out) :: row(lanes, 10)
        type(cell_rates) :: met
        real(wp) :: present(lanes), kept(2), k
        integer :: o, stage

        o = model%cells(opening, cell)
        stage = stage_of(model, o)
        present = state%present(:, model%cells(cohort, cell), stage)
        kept = kept_shares(model, o)
        k = kept(model%cells(mark, cell))
        call cell_encounters(model, state, cell, stage, .false., met)
        associate (fishing => state%fishing(o))
            row(:, 1) = fishing%effort(:, 1)*present*met%legal
            if (model%cells(spared, cell) == 1) row(:, 1) = row(:, 1)*fishing%exposed
            row(:, 3) = fishing%shaken*fishing%effort(:, 1)*present*met%sublegal
            row(:, 2) = present*(fishing%per_legal*met%legal_released + fishing%per_sublegal*met%sublegal_released) &
                        + fishing%per_landed*row(:, 1) + fishing%per_shaker*row(:, 3)
            row(:, 4) = model%rules(dropoff, o)*row(:, 1)
            row(:, 5) = row(:, 1)
            row(:, 10) = fishing%effort(:, 2)*present*met%legal
            row(:, 6) = k*row(:, 10)
            row(:, 7) = state%rules(:, release_rate, o)*(1.0_wp - k)*row(:, 10)
            row(:, 8) = fishing%shaken*fishing%effort(:, 2)*present*met%sublegal
            row(:, 9) = model%rules(selective_dropoff, o)*row(:, 10)
        end associate
    end subroutine cell_deaths

end module tyee_fram_deaths
