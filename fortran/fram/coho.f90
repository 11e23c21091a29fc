!> The coho fisheries of one stage, with the bias correction for released fish that are met again.
module tyee_fram_coho
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_workspace, only: clear
    use tyee_fram_codes, only: fault_handled_too_often, fault_none, fault_quotas_unsettled, n_marks, n_parts, &
                               part_mark_selective, part_non_selective, retention_off, rule_cnr_input_1, &
                               rule_release_rate, rule_retention_flag
    use tyee_fram_deaths, only: kept_by_mark, legal_death_rates, unit_catch
    use tyee_fram_effort, only: catch_target, catch_targets, effort_factors, set_effort
    use tyee_fram_equations, only: bias_correction, coho_non_retention, msf_released_alive
    use tyee_fram_layout, only: fram_fishing, fram_model, fram_state
    use tyee_fram_pools, only: add_pool_shares, pool_encounters
    implicit none
    private
    public :: fish_coho

    integer, parameter :: most_rounds = 1000      !! Of scaling the efforts to meet the quotas
    real(wp), parameter :: tolerance = 1.0e-7_wp  !! On wanted over landed catch

contains

    !> Fish the openings of a stage together.
    pure subroutine fish_coho(model, state, openings, stage)
        type(fram_model), intent(in) :: model     !! The shared inputs
        type(fram_state), intent(inout) :: state  !! The block
        integer, intent(in) :: openings(:)        !! Those of the stage that are not idle
        integer, intent(in) :: stage              !! The preterminal or terminal half of a step
        real(wp), allocatable :: legal(:, :, :)   ! (lane, mark, opening): encounters at unit effort [fish]
        real(wp) :: catch(lanes, n_parts)
        type(catch_target) :: targets
        integer :: i, opening

        allocate (legal(lanes, n_marks, size(openings)))
        call reset_correction(model, state%correction(:, :, stage))
        do i = 1, size(openings)
            opening = openings(i)
            call find_encounters(model, opening, state%abundance(:, :, stage), legal(:, :, i), catch)
            call catch_targets(model, state, opening, at_base=.false., catch=catch, targets=targets)
            call set_effort(model, opening, state%rules(:, :, opening), targets, state%fishing(opening)%effort)
            call find_non_retention(model%rules(rule_cnr_input_1, opening), &
                                    state%rules(:, rule_retention_flag, opening), catch(:, part_non_selective), &
                                    state%fishing(opening))
        end do
        if (model%corrected) then
            call meet_quotas(model, state, openings, stage, legal)
        else
            call uncorrected_shares(model, state, openings, stage)
        end if
        call apply_correction(model, state%correction(:, :, stage), state%death_rate(:, :, stage))
        do i = 1, size(openings)
            opening = openings(i)
            call total_opening(model, opening, state%rules(:, rule_release_rate, opening), legal(:, :, i), &
                               state%fishing(opening), state%death_rate(:, :, stage))
        end do
    end subroutine fish_coho

    !> What an opening meets and lands at unit effort.
    pure subroutine find_encounters(model, opening, abundance, legal, catch)
        type(fram_model), intent(in) :: model                    !! The shared inputs
        integer, intent(in) :: opening                           !! A fishery in a step
        real(wp), intent(in) :: abundance(lanes, model%cohorts)  !! Times g, for corrected results [fish]
        real(wp), intent(out) :: legal(lanes, n_marks)           !! Encounters [fish]
        real(wp), intent(out) :: catch(lanes, n_parts)           !! Landed [fish]
        integer :: mark

        do mark = 1, n_marks
            call pool_encounters(model, opening, mark, abundance, legal(:, mark))
        end do
        call unit_catch(model, opening, legal, catch)
    end subroutine find_encounters

    !> Share out the non-retention deaths of an opening, with which its induced deaths start.
    pure subroutine find_non_retention(estimate, flag, encounters, fishing)
        real(wp), intent(in) :: estimate              !! Non-retention deaths [fish]
        real(wp), intent(in) :: flag(lanes)           !! `retention_off` where there are none
        real(wp), intent(in) :: encounters(lanes)     !! Of all stocks at unit effort, uncorrected [fish]
        type(fram_fishing), intent(inout) :: fishing  !! Of that opening

        fishing%non_retention%per_legal = coho_non_retention(merge(estimate, 0.0_wp, flag > retention_off), encounters)
        fishing%induced = fishing%non_retention%per_legal*encounters
    end subroutine find_non_retention

    !> Scale the effort of each quota until, with the correction, all land what they should (Coho, section 4.5, steps 1
    !> to 5). A lane that has settled stays as it is, so that its result does not depend on its neighbours.
    pure subroutine meet_quotas(model, state, openings, stage, legal)
        type(fram_model), intent(in) :: model                           !! The shared inputs
        type(fram_state), intent(inout) :: state                        !! The block
        integer, intent(in) :: openings(:)                              !! Those of the stage that are not idle
        integer, intent(in) :: stage                                    !! The preterminal or terminal half of a step
        real(wp), intent(out) :: legal(lanes, n_marks, size(openings))  !! Corrected encounters at unit effort [fish]
        real(wp), allocatable :: factors(:, :, :)
        real(wp) :: catch(lanes, n_parts), gap(lanes), most_handled(lanes)
        type(catch_target) :: targets
        integer :: round, i, opening

        allocate (factors(lanes, n_parts, size(openings)))
        do round = 1, most_rounds
            call uncorrected_shares(model, state, openings, stage)
            call find_correction(model, state%abundance(:, :, stage), state%death_rate(:, :, stage), &
                                 state%released_alive, state%correction(:, :, stage), state%corrected_abundance, &
                                 most_handled)
            call note_handled_too_often(state, stage, most_handled)
            gap = 0.0_wp
            do i = 1, size(openings)
                opening = openings(i)
                call find_encounters(model, opening, state%corrected_abundance, legal(:, :, i), catch)
                call catch_targets(model, state, opening, at_base=.false., catch=catch, targets=targets)
                call effort_factors(state%rules(:, :, opening), targets, state%fishing(opening)%effort, &
                                    factors(:, :, i), gap)
            end do
            gap = merge(gap, 0.0_wp, state%fault == fault_none)
            if (.not. any(gap > tolerance)) return
            do i = 1, size(openings)
                call scale_effort(factors(:, :, i), gap, state%fishing(openings(i))%effort)
            end do
        end do
        if (gap(1) > tolerance) state%fault_stage = stage
        where (gap > tolerance) state%fault = fault_quotas_unsettled
    end subroutine meet_quotas

    !> Scale the efforts of an opening in the lanes that have not settled.
    pure subroutine scale_effort(factors, gap, effort)
        real(wp), intent(in) :: factors(lanes, n_parts)    !! Wanted over landed catch
        real(wp), intent(in) :: gap(lanes)                 !! The farthest that any factor of the stage lies from 1
        real(wp), intent(inout) :: effort(lanes, n_parts)  !! FisheryScaler
        integer :: part

        do part = 1, n_parts
            effort(:, part) = effort(:, part)*merge(factors(:, part), 1.0_wp, gap > tolerance)
        end do
    end subroutine scale_effort

    !> The correction has no value where more than all of a stock would be handled.
    pure subroutine note_handled_too_often(state, stage, most_handled)
        type(fram_state), intent(inout) :: state     !! The block; gets the faults
        integer, intent(in) :: stage                 !! The preterminal or terminal half of a step
        real(wp), intent(in) :: most_handled(lanes)  !! The highest H of a stock that has fish

        if (most_handled(1) > 1.0_wp .and. state%fault(1) == fault_none) then
            state%fault_cohort = maxloc(state%death_rate(1, :, stage) + state%released_alive(1, :), dim=1, &
                                        mask=abs(state%abundance(1, :, stage)) > 0.0_wp)
            state%fault_stage = stage
        end if
        where (most_handled > 1.0_wp .and. state%fault == fault_none) state%fault = fault_handled_too_often
    end subroutine note_handled_too_often

    !> Add up the share of each stock that is killed, D, and the share that is handled and lives, H - D.
    pure subroutine uncorrected_shares(model, state, openings, stage)
        type(fram_model), intent(in) :: model     !! The shared inputs
        type(fram_state), intent(inout) :: state  !! The block; gets `death_rate` and `released_alive`
        integer, intent(in) :: openings(:)        !! Those of the stage that are not idle
        integer, intent(in) :: stage              !! The preterminal or terminal half of a step
        integer :: i, opening

        call clear(lanes*model%cohorts, state%death_rate(:, :, stage))
        call clear(lanes*model%cohorts, state%released_alive)
        do i = 1, size(openings)
            opening = openings(i)
            call add_shares(model, opening, state%fishing(opening)%effort, state%rules(:, rule_release_rate, opening), &
                            state%death_rate(:, :, stage), state%released_alive)
        end do
    end subroutine uncorrected_shares

    !> Add one opening to D (Coho 11 and 13, without non-retention) and to H - D.
    pure subroutine add_shares(model, opening, effort, release_rate, killed, released_alive)
        type(fram_model), intent(in) :: model                            !! The shared inputs
        integer, intent(in) :: opening                                   !! A fishery in a step
        real(wp), intent(in) :: effort(lanes, n_parts)                   !! FisheryScaler
        real(wp), intent(in) :: release_rate(lanes)                      !! sfm, deaths per fish released
        real(wp), intent(inout) :: killed(lanes, model%cohorts)          !! D, a share of each stock
        real(wp), intent(inout) :: released_alive(lanes, model%cohorts)  !! H - D, likewise
        real(wp) :: landed(lanes, n_marks), induced(lanes, n_marks), per_encounter(lanes), kept(n_marks)
        logical :: selective
        integer :: mark

        selective = count(effort(:, part_mark_selective) > 0.0_wp) > 0
        if (.not. selective .and. count(effort(:, part_non_selective) > 0.0_wp) == 0) return
        kept = kept_by_mark(model, opening)
        call legal_death_rates(model, opening, effort, release_rate, landed, induced)
        do mark = 1, n_marks
            per_encounter = landed(:, mark) + induced(:, mark)
            call add_pool_shares(model, opening, mark, per_encounter, killed)
            if (.not. selective) cycle
            per_encounter = msf_released_alive(kept(mark), release_rate, effort(:, part_mark_selective))
            call add_pool_shares(model, opening, mark, per_encounter, released_alive)
        end do
    end subroutine add_shares

    !> The bias correction of every stock that has fish.
    pure subroutine find_correction(model, abundance, killed, released_alive, correction, corrected, most_handled)
        type(fram_model), intent(in) :: model                         !! The shared inputs
        real(wp), intent(in) :: abundance(lanes, model%cohorts)       !! [fish]
        real(wp), intent(in) :: killed(lanes, model%cohorts)          !! D, a share of each stock
        real(wp), intent(in) :: released_alive(lanes, model%cohorts)  !! H - D, likewise
        real(wp), intent(out) :: correction(lanes, model%cohorts)     !! g, which multiplies encounters
        real(wp), intent(out) :: corrected(lanes, model%cohorts)      !! Abundance times g [fish]
        real(wp), intent(out) :: most_handled(lanes)                  !! The highest H of a stock that has fish
        real(wp) :: handled
        integer :: stock, lane

        most_handled = 0.0_wp
        do stock = 1, model%cohorts
            if (count(abs(abundance(:, stock)) > 0.0_wp) == 0) then
                correction(:, stock) = 0.0_wp
                corrected(:, stock) = 0.0_wp
                cycle
            end if
            do lane = 1, lanes
                handled = killed(lane, stock) + released_alive(lane, stock)
                correction(lane, stock) = bias_correction(handled, killed(lane, stock))
                corrected(lane, stock) = abundance(lane, stock)*correction(lane, stock)
                handled = merge(handled, 0.0_wp, abs(abundance(lane, stock)) > 0.0_wp)
                most_handled(lane) = max(most_handled(lane), handled)
            end do
        end do
    end subroutine find_correction

    !> Start a stage uncorrected.
    pure subroutine reset_correction(model, correction)
        type(fram_model), intent(in) :: model                      !! The shared inputs
        real(wp), intent(out) :: correction(lanes, model%cohorts)  !! g, which multiplies encounters

        correction = 1.0_wp
    end subroutine reset_correction

    !> Turn D into the corrected share that is killed.
    pure subroutine apply_correction(model, correction, death_rate)
        type(fram_model), intent(in) :: model                        !! The shared inputs
        real(wp), intent(in) :: correction(lanes, model%cohorts)     !! g, which multiplies encounters
        real(wp), intent(inout) :: death_rate(lanes, model%cohorts)  !! Deaths in the stage over abundance

        death_rate = death_rate*correction
    end subroutine apply_correction

    !> Total an opening, and add its non-retention, which the correction leaves alone, to the deaths of its stage.
    pure subroutine total_opening(model, opening, release_rate, legal, fishing, death_rate)
        type(fram_model), intent(in) :: model                        !! The shared inputs
        integer, intent(in) :: opening                               !! A fishery in a step
        real(wp), intent(in) :: release_rate(lanes)                  !! sfm, deaths per fish released
        real(wp), intent(in) :: legal(lanes, n_marks)                !! Corrected encounters at unit effort [fish]
        type(fram_fishing), intent(inout) :: fishing                 !! Of that opening; gets the totals
        real(wp), intent(inout) :: death_rate(lanes, model%cohorts)  !! Deaths in the stage over abundance
        real(wp) :: landed(lanes, n_marks), induced(lanes, n_marks)
        integer :: mark

        call legal_death_rates(model, opening, fishing%effort, release_rate, landed, induced)
        fishing%landed = 0.0_wp
        do mark = 1, n_marks
            fishing%landed = fishing%landed + landed(:, mark)*legal(:, mark)
            fishing%induced = fishing%induced + induced(:, mark)*legal(:, mark)
        end do
        if (count(abs(fishing%non_retention%per_legal) > 0.0_wp) == 0) return
        do mark = 1, n_marks
            call add_pool_shares(model, opening, mark, fishing%non_retention%per_legal, death_rate)
        end do
    end subroutine total_opening

end module tyee_fram_coho
