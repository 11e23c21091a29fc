!> The effort of an opening: given as a scaler, or found from a quota or a harvest rate.
module tyee_fram_effort
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_fram_codes, only: cell_cohort, cell_mark, mode_quota, mode_scaler, n_marks, n_parts, n_varied_rules, &
                               no_local_run, opening_local_run, part_mark_selective, part_non_selective, rule_amount, &
                               rule_fishable, rule_mode, rule_modelled_share, rule_msf_amount, rule_msf_mode
    use tyee_fram_deaths, only: unit_catch
    use tyee_fram_encounters, only: cell_encounters, encounter_rates
    use tyee_fram_equations, only: at_effort, effort_for_catch, harvest_rate_catch, modelled_quota
    use tyee_fram_layout, only: fram_model, fram_state, stage_of_opening
    implicit none
    private
    public :: catch_targets, set_effort, effort_factors, has_target

    !> What the parts of an opening aim at. It has no meaning for a part that is off or has a scaler.
    type, public :: catch_target
        real(wp) :: wanted(lanes, n_parts)   !! Landed catch [fish]
        real(wp) :: counted(lanes, n_parts)  !! The catch that counts towards it, at unit effort [fish]
    end type catch_target

contains

    !> Whether a part has a quota or a harvest rate, and so not a given effort.
    elemental logical function has_target(mode)
        real(wp), intent(in) :: mode  !! A mode code

        has_target = mode > mode_scaler
    end function has_target

    !> The rule that holds the mode of a part.
    elemental integer function mode_rule(part)
        integer, intent(in) :: part  !! A part code

        mode_rule = merge(rule_mode, rule_msf_mode, part == part_non_selective)
    end function mode_rule

    !> The rule that holds the scaler, quota or harvest rate of a part.
    elemental integer function amount_rule(part)
        integer, intent(in) :: part  !! A part code

        amount_rule = merge(rule_amount, rule_msf_amount, part == part_non_selective)
    end function amount_rule

    !> A quota counts the catch of all stocks, and a harvest rate that of its local run alone.
    pure subroutine catch_targets(model, state, opening, at_base, catch, targets)
        type(fram_model), intent(in) :: model          !! The shared inputs
        type(fram_state), intent(in) :: state          !! The block
        integer, intent(in) :: opening                 !! A fishery in a step
        logical, intent(in) :: at_base                 !! Put the size limit at its base value
        real(wp), intent(in) :: catch(lanes, n_parts)  !! Landed of all stocks at unit effort [fish]
        type(catch_target), intent(out) :: targets     !! [fish]
        real(wp) :: run(lanes), local_catch(lanes, n_parts)
        integer :: part

        call quota_targets(state%rules(:, :, opening), model%rules(rule_modelled_share, opening), targets%wanted)
        targets%counted = catch
        if (model%opening_labels(opening_local_run, opening) == no_local_run) return
        call local_run(model, state, opening, at_base, run, local_catch)
        do part = 1, n_parts
            where (state%rules(:, mode_rule(part), opening) > mode_quota)
                targets%wanted(:, part) = harvest_rate_catch(state%rules(:, amount_rule(part), opening), run)
                targets%counted(:, part) = local_catch(:, part)
            end where
        end do
    end subroutine catch_targets

    !> Read the amounts of both parts as quotas.
    pure subroutine quota_targets(rules, modelled_share, wanted)
        real(wp), intent(in) :: rules(lanes, n_varied_rules)  !! Of an opening
        real(wp), intent(in) :: modelled_share                !! MSP, the model-stock proportion
        real(wp), intent(out) :: wanted(lanes, n_parts)       !! Landed catch of the modelled stocks [fish]

        wanted(:, part_non_selective) = modelled_quota(rules(:, rule_amount), modelled_share)
        wanted(:, part_mark_selective) = modelled_quota(rules(:, rule_msf_amount), modelled_share)
    end subroutine quota_targets

    !> The run on which the harvest rate of an opening is defined.
    pure subroutine local_run(model, state, opening, at_base, run, catch)
        type(fram_model), intent(in) :: model           !! The shared inputs
        type(fram_state), intent(in) :: state           !! The block
        integer, intent(in) :: opening                  !! A terminal fishery in a step
        logical, intent(in) :: at_base                  !! Put the size limit at its base value
        real(wp), intent(out) :: run(lanes)             !! Mature fish of the local stocks [fish]
        real(wp), intent(out) :: catch(lanes, n_parts)  !! Landed of them at unit effort [fish]
        type(encounter_rates) :: rates
        real(wp) :: legal(lanes, n_marks)
        integer :: which, stage, cell, cohort, mark

        which = model%opening_labels(opening_local_run, opening)
        stage = stage_of_opening(model, opening)
        run = 0.0_wp
        do cohort = 1, model%cohorts
            if (model%in_local_run(cohort, which) == 1) run = run + state%abundance(:, cohort, stage)
        end do
        legal = 0.0_wp
        do cell = model%first_cell(opening), model%first_cell(opening + 1) - 1
            cohort = model%cell_labels(cell_cohort, cell)
            if (model%in_local_run(cohort, which) == 0) cycle
            mark = model%cell_labels(cell_mark, cell)
            call cell_encounters(model, state, cell, stage, at_base, rates)
            legal(:, mark) = legal(:, mark) + rates%legal*state%abundance(:, cohort, stage)
        end do
        call unit_catch(model, opening, legal, catch)
    end subroutine local_run

    !> The effort of both parts: a scaler as given, or else what lands the wanted catch. An opening without catch in the
    !> base period has none.
    pure subroutine set_effort(model, opening, rules, targets, effort)
        type(fram_model), intent(in) :: model                 !! The shared inputs
        integer, intent(in) :: opening                        !! A fishery in a step
        real(wp), intent(in) :: rules(lanes, n_varied_rules)  !! Of that opening
        type(catch_target), intent(in) :: targets             !! [fish]
        real(wp), intent(out) :: effort(lanes, n_parts)       !! FisheryScaler
        real(wp) :: needed, given
        integer :: part, lane

        if (.not. model%rules(rule_fishable, opening) > 0.0_wp) then
            effort = 0.0_wp
            return
        end if
        do part = 1, n_parts
            do lane = 1, lanes
                needed = effort_for_catch(targets%wanted(lane, part), targets%counted(lane, part), without_catch=0.0_wp)
                given = rules(lane, amount_rule(part))
                effort(lane, part) = merge(needed, given, has_target(rules(lane, mode_rule(part))))
            end do
        end do
    end subroutine set_effort

    !> What would bring each part to its target, were catch in proportion to effort.
    pure subroutine effort_factors(rules, targets, effort, factors, gap)
        real(wp), intent(in) :: rules(lanes, n_varied_rules)  !! Of an opening
        type(catch_target), intent(in) :: targets             !! [fish]
        real(wp), intent(in) :: effort(lanes, n_parts)        !! FisheryScaler so far
        real(wp), intent(out) :: factors(lanes, n_parts)      !! On that effort; 1 without a target or without catch
        real(wp), intent(inout) :: gap(lanes)                 !! The farthest that any factor lies from 1
        real(wp) :: landed
        integer :: part, lane

        do part = 1, n_parts
            do lane = 1, lanes
                landed = at_effort(effort(lane, part), targets%counted(lane, part))
                landed = merge(landed, 0.0_wp, has_target(rules(lane, mode_rule(part))))
                factors(lane, part) = effort_for_catch(targets%wanted(lane, part), landed, without_catch=1.0_wp)
                gap(lane) = max(gap(lane), abs(factors(lane, part) - 1.0_wp))
            end do
        end do
    end subroutine effort_factors

end module tyee_fram_effort
