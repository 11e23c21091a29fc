!> One Chinook fishery in one step: its encounters, effort and deaths, and the tuning of its sublegal encounters.
module tyee_fram_chinook
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_fram_codes, only: cell_cohort, cell_mark, cell_spared, chinook_ages, first_sublegal_pool, mark_marked, &
                               mark_unmarked, method_pooled, method_pooled_at_base, n_marks, n_parts, n_varied_rules, &
                               opening_method, part_mark_selective, part_non_selective, rule_amount, rule_base_limit, &
                               rule_drop_off, rule_mode, rule_release_rate, rule_shaker_rate, rule_size_limit, &
                               rule_target_ratio
    use tyee_fram_deaths, only: landed_catch, legal_death_rates, unit_catch
    use tyee_fram_effort, only: catch_target, catch_targets, has_target, set_effort
    use tyee_fram_encounters, only: cell_encounters, encounter_rates
    use tyee_fram_equations, only: at_effort, drop_off_deaths, ratio, shaker_deaths, tuned_adjustment
    use tyee_fram_layout, only: fram_fishing, fram_model, fram_state
    use tyee_fram_non_retention, only: chinook_non_retention
    use tyee_fram_pools, only: add_pool_shares, pool_encounters
    implicit none
    private
    public :: fish_chinook, has_target_ratio

    real(wp), parameter :: sparing_scaler = 0.99_wp  !! FRAM's signal that Tulalip Bay spares the local stocks

    !> The encounters of a whole opening at unit effort [fish].
    type :: encounter_totals
        real(wp) :: legal(lanes, n_marks)        !! Of legal size
        real(wp) :: spared(lanes)                !! Those of them that the non-selective part passes over
        real(wp) :: sublegal(lanes)              !! Below the size limit
        real(wp) :: legal_uncorrected(lanes)     !! Of legal size, for non-retention
        real(wp) :: sublegal_uncorrected(lanes)  !! Below the size limit, for non-retention
    end type encounter_totals

    !> The deaths for one encounter at unit effort, with the non-retention that follows from catch and shakers.
    type :: deaths_per_encounter
        real(wp) :: landed(lanes, n_marks)   !! Legal fish landed in both parts
        real(wp) :: induced(lanes, n_marks)  !! Legal fish killed but not landed, in both parts
        real(wp) :: sublegal(lanes)          !! Sublegal fish killed in both parts
    end type deaths_per_encounter

contains

    !> Fish one opening, and add its deaths to the stage's.
    pure subroutine fish_chinook(model, state, opening, stage, tuning)
        type(fram_model), intent(in) :: model     !! The shared inputs
        type(fram_state), intent(inout) :: state  !! The block
        integer, intent(in) :: opening, stage     !! A fishery in a step, and its stage
        logical, intent(in) :: tuning             !! Put the size limit at its base value, and tune A afterwards
        type(encounter_totals) :: met
        type(catch_target) :: targets
        type(deaths_per_encounter) :: deaths
        type(fram_fishing) :: fishing
        real(wp) :: catch(lanes, n_parts)
        integer :: method
        logical :: pooled

        method = model%opening_labels(opening_method, opening)
        pooled = method == method_pooled .or. (tuning .and. method == method_pooled_at_base)
        if (pooled) then
            fishing%spared_share = 0.0_wp
            call encounters_by_pool(model, opening, state%adjustment(:, :, opening), state%abundance(:, :, stage), met)
        else
            call find_spared_share(model, opening, state%rules(:, :, opening), tuning, fishing%spared_share)
            call encounters_by_cell(model, state, opening, stage, tuning, fishing%spared_share, &
                                    state%abundance(:, :, stage), met)
        end if

        call unit_catch(model, opening, met%legal, catch)
        catch(:, part_non_selective) = catch(:, part_non_selective) - met%spared
        call catch_targets(model, state, opening, tuning, catch, targets)
        call set_effort(model, opening, state%rules(:, :, opening), targets, fishing%effort)
        call landed_catch(fishing%effort, catch, fishing%landed)
        call chinook_non_retention(model, opening, state%rules(:, :, opening), fishing%effort(:, part_non_selective), &
                                   met%legal_uncorrected, met%sublegal_uncorrected, fishing%non_retention, state%status)
        call find_death_rates(model, opening, state%rules(:, :, opening), fishing, deaths)

        if (pooled) then
            call add_deaths_by_pool(model, opening, state%adjustment(:, :, opening), fishing, deaths, &
                                    state%death_rate(:, :, stage))
        else
            call add_deaths_by_cell(model, state, opening, stage, tuning, fishing, deaths)
        end if
        if (tuning) then
            call tune(model, opening, state%rules(:, :, opening), met, catch, fishing, state%adjustment(:, :, opening))
        else
            call total_induced(model, opening, met, deaths, fishing)
            state%fishing(opening) = fishing
        end if
    end subroutine fish_chinook

    !> A non-selective scaler of exactly 0.99, at a limit that is not below the base, spares the cells so labelled.
    pure subroutine find_spared_share(model, opening, rules, at_base, share)
        type(fram_model), intent(in) :: model                 !! The shared inputs
        integer, intent(in) :: opening                        !! A fishery in a step
        real(wp), intent(in) :: rules(lanes, n_varied_rules)  !! Of that opening
        logical, intent(in) :: at_base                        !! The size limit is at its base value
        real(wp), intent(out) :: share(lanes)                 !! Of their legal encounters: all or none

        share = merge(0.0_wp, 1.0_wp, abs(rules(:, rule_amount) - sparing_scaler) > 0.0_wp)
        share = merge(0.0_wp, share, has_target(rules(:, rule_mode)))
        if (at_base .or. .not. model%corrected) return
        share = merge(0.0_wp, share, rules(:, rule_size_limit) < model%rules(rule_base_limit, opening))
    end subroutine find_spared_share

    !> Add up the encounters of an opening whose limit and lengths are those of the base period.
    pure subroutine encounters_by_pool(model, opening, adjustment, abundance, met)
        type(fram_model), intent(in) :: model                    !! The shared inputs
        integer, intent(in) :: opening                           !! A fishery in a step
        real(wp), intent(in) :: adjustment(lanes, chinook_ages)  !! A, which multiplies the sublegal rates
        real(wp), intent(in) :: abundance(lanes, model%cohorts)  !! [fish]
        type(encounter_totals), intent(out) :: met               !! [fish]
        real(wp) :: unadjusted(lanes)
        integer :: mark, age

        do mark = 1, n_marks
            call pool_encounters(model, opening, mark, abundance, met%legal(:, mark))
        end do
        met%sublegal = 0.0_wp
        do age = 1, chinook_ages
            call pool_encounters(model, opening, first_sublegal_pool + age - 1, abundance, unadjusted)
            met%sublegal = met%sublegal + unadjusted*adjustment(:, age)
        end do
        met%spared = 0.0_wp
        met%legal_uncorrected = met%legal(:, mark_unmarked) + met%legal(:, mark_marked)
        met%sublegal_uncorrected = met%sublegal
    end subroutine encounters_by_pool

    !> Add up the encounters of any opening.
    pure subroutine encounters_by_cell(model, state, opening, stage, at_base, spared_share, abundance, met)
        type(fram_model), intent(in) :: model                    !! The shared inputs
        type(fram_state), intent(in) :: state                    !! The block
        integer, intent(in) :: opening, stage                    !! A fishery in a step, and its stage
        logical, intent(in) :: at_base                           !! Put the size limit at its base value
        real(wp), intent(in) :: spared_share(lanes)              !! Of the legal encounters of the spared cells
        real(wp), intent(in) :: abundance(lanes, model%cohorts)  !! [fish]
        type(encounter_totals), intent(out) :: met               !! [fish]
        type(encounter_rates) :: rates
        real(wp) :: fish(lanes)
        integer :: cell, mark

        met = encounter_totals(legal=0.0_wp, spared=0.0_wp, sublegal=0.0_wp, legal_uncorrected=0.0_wp, &
                               sublegal_uncorrected=0.0_wp)
        do cell = model%first_cell(opening), model%first_cell(opening + 1) - 1
            call cell_encounters(model, state, cell, stage, at_base, rates)
            fish = abundance(:, model%cell_labels(cell_cohort, cell))
            mark = model%cell_labels(cell_mark, cell)
            met%legal(:, mark) = met%legal(:, mark) + fish*rates%legal
            if (model%cell_labels(cell_spared, cell) == 1) met%spared = met%spared + spared_share*fish*rates%legal
            met%sublegal = met%sublegal + fish*rates%sublegal
            met%legal_uncorrected = met%legal_uncorrected + fish*rates%legal_uncorrected
            met%sublegal_uncorrected = met%sublegal_uncorrected + fish*rates%sublegal_uncorrected
        end do
    end subroutine encounters_by_cell

    !> From the effort of an opening to its deaths for one encounter at unit effort.
    pure subroutine find_death_rates(model, opening, rules, fishing, deaths)
        type(fram_model), intent(in) :: model                 !! The shared inputs
        integer, intent(in) :: opening                        !! A fishery in a step
        real(wp), intent(in) :: rules(lanes, n_varied_rules)  !! Of that opening
        type(fram_fishing), intent(inout) :: fishing          !! Of that opening; gets its shaker rate
        type(deaths_per_encounter), intent(out) :: deaths     !! Per encounter
        real(wp) :: shaker_rate, effort, shakers, msf_shakers
        integer :: lane

        call legal_death_rates(model, opening, fishing%effort, rules(:, rule_release_rate), deaths%landed, &
                               deaths%induced)
        do lane = 1, lanes
            shaker_rate = rules(lane, rule_shaker_rate)
            shaker_rate = merge(shaker_rate, 0.0_wp, fishing%landed(lane) > 0.0_wp)
            effort = fishing%effort(lane, part_non_selective)
            shakers = shaker_deaths(shaker_rate, effort)
            msf_shakers = shaker_deaths(shaker_rate, fishing%effort(lane, part_mark_selective))
            deaths%sublegal(lane) = shakers + fishing%non_retention%per_shaker(lane)*shakers + msf_shakers
            deaths%induced(lane, :) = deaths%induced(lane, :) + fishing%non_retention%per_landed(lane)*effort
            fishing%shaker_rate(lane) = shaker_rate
        end do
    end subroutine find_death_rates

    !> The drop-off and non-retention deaths that go with a non-selective catch, and so do not befall spared fish.
    pure function induced_by_catch(model, opening, fishing, catch) result(induced)
        type(fram_model), intent(in) :: model      !! The shared inputs
        integer, intent(in) :: opening             !! A fishery in a step
        type(fram_fishing), intent(in) :: fishing  !! Of that opening
        real(wp), intent(in) :: catch(lanes)       !! [fish]
        real(wp) :: induced(lanes)                 !! [fish]

        induced = drop_off_deaths(model%rules(rule_drop_off, opening), catch) + fishing%non_retention%per_landed*catch
    end function induced_by_catch

    !> Add the deaths of an opening to those of its stage (Chinook 17 and 23), through its pools.
    pure subroutine add_deaths_by_pool(model, opening, adjustment, fishing, deaths, death_rate)
        type(fram_model), intent(in) :: model                        !! The shared inputs
        integer, intent(in) :: opening                               !! A fishery in a step
        real(wp), intent(in) :: adjustment(lanes, chinook_ages)      !! A, which multiplies the sublegal rates
        type(fram_fishing), intent(in) :: fishing                    !! Of that opening
        type(deaths_per_encounter), intent(in) :: deaths             !! Per encounter
        real(wp), intent(inout) :: death_rate(lanes, model%cohorts)  !! Deaths in the stage over abundance
        real(wp) :: per_encounter(lanes)
        integer :: mark, age

        do mark = 1, n_marks
            per_encounter = deaths%landed(:, mark) + deaths%induced(:, mark) + fishing%non_retention%per_legal
            call add_pool_shares(model, opening, mark, per_encounter, death_rate)
        end do
        do age = 1, chinook_ages
            per_encounter = (deaths%sublegal + fishing%non_retention%per_sublegal)*adjustment(:, age)
            call add_pool_shares(model, opening, first_sublegal_pool + age - 1, per_encounter, death_rate)
        end do
    end subroutine add_deaths_by_pool

    !> Add the deaths of an opening to those of its stage, cell by cell.
    pure subroutine add_deaths_by_cell(model, state, opening, stage, at_base, fishing, deaths)
        type(fram_model), intent(in) :: model             !! The shared inputs
        type(fram_state), intent(inout) :: state          !! The block
        integer, intent(in) :: opening, stage             !! A fishery in a step, and its stage
        logical, intent(in) :: at_base                    !! Put the size limit at its base value
        type(fram_fishing), intent(in) :: fishing         !! Of that opening
        type(deaths_per_encounter), intent(in) :: deaths  !! Per encounter
        type(encounter_rates) :: rates
        real(wp) :: per_legal(lanes, n_marks), killed(lanes), not_caught(lanes)
        integer :: cell

        per_legal = deaths%landed + deaths%induced
        do cell = model%first_cell(opening), model%first_cell(opening + 1) - 1
            call cell_encounters(model, state, cell, stage, at_base, rates)
            killed = per_legal(:, model%cell_labels(cell_mark, cell))*rates%legal + deaths%sublegal*rates%sublegal &
                     + fishing%non_retention%per_legal*rates%legal_uncorrected &
                     + fishing%non_retention%per_sublegal*rates%sublegal_uncorrected
            if (model%cell_labels(cell_spared, cell) == 1) then
                not_caught = at_effort(fishing%effort(:, part_non_selective), fishing%spared_share*rates%legal)
                killed = killed - (not_caught + induced_by_catch(model, opening, fishing, not_caught))
            end if
            call add_to(state%death_rate(:, model%cell_labels(cell_cohort, cell), stage), killed)
        end do
    end subroutine add_deaths_by_cell

    !> A sum that vectorises, though its total lies behind a pointer.
    pure subroutine add_to(total, more)
        real(wp), intent(inout) :: total(lanes)  !! In any unit
        real(wp), intent(in) :: more(lanes)      !! In the same

        total = total + more
    end subroutine add_to

    !> Add up the fish that an opening kills but does not land.
    pure subroutine total_induced(model, opening, met, deaths, fishing)
        type(fram_model), intent(in) :: model             !! The shared inputs
        integer, intent(in) :: opening                    !! A fishery in a step
        type(encounter_totals), intent(in) :: met         !! [fish]
        type(deaths_per_encounter), intent(in) :: deaths  !! Per encounter
        type(fram_fishing), intent(inout) :: fishing      !! Of that opening; gets the total
        real(wp) :: not_caught(lanes), induced(lanes)
        integer :: mark

        not_caught = at_effort(fishing%effort(:, part_non_selective), met%spared)
        induced = deaths%sublegal*met%sublegal + fishing%non_retention%per_legal*met%legal_uncorrected &
                  + fishing%non_retention%per_sublegal*met%sublegal_uncorrected
        do mark = 1, n_marks
            induced = induced + deaths%induced(:, mark)*met%legal(:, mark)
        end do
        fishing%induced = induced - induced_by_catch(model, opening, fishing, not_caught)
    end subroutine total_induced

    !> Whether any age of an opening has a target ratio of sublegal to legal encounters.
    pure logical function has_target_ratio(model, opening)
        type(fram_model), intent(in) :: model  !! The shared inputs
        integer, intent(in) :: opening         !! A fishery in a step

        has_target_ratio = any(model%rules(rule_target_ratio:rule_target_ratio + chinook_ages - 1, opening) >= 0.0_wp)
    end function has_target_ratio

    !> Scale A so that sublegal encounters stand to legal ones as the target ratio. FRAM finds the fish released from
    !> their deaths, so it counts none where the release mortality is 0.
    pure subroutine tune(model, opening, rules, met, catch, fishing, adjustment)
        type(fram_model), intent(in) :: model                       !! The shared inputs
        integer, intent(in) :: opening                              !! A fishery in a step
        real(wp), intent(in) :: rules(lanes, n_varied_rules)        !! Of that opening
        type(encounter_totals), intent(in) :: met                   !! [fish]
        real(wp), intent(in) :: catch(lanes, n_parts)               !! Landed at unit effort [fish]
        type(fram_fishing), intent(in) :: fishing                   !! Of that opening
        real(wp), intent(inout) :: adjustment(lanes, chinook_ages)  !! A, which multiplies the sublegal rates
        real(wp) :: legal_per_sublegal(lanes), effort, msf_effort, msf_catch, msf_legal, legal, sublegal, target_ratio
        integer :: lane, age

        if (.not. has_target_ratio(model, opening)) return
        do lane = 1, lanes
            effort = fishing%effort(lane, part_non_selective)
            msf_effort = fishing%effort(lane, part_mark_selective)
            msf_catch = catch(lane, part_mark_selective)
            msf_legal = met%legal(lane, mark_unmarked) + met%legal(lane, mark_marked)
            msf_legal = merge(msf_legal, msf_catch, rules(lane, rule_release_rate) > 0.0_wp)
            legal = at_effort(effort, catch(lane, part_non_selective)) + at_effort(msf_effort, msf_legal)
            sublegal = at_effort(effort + msf_effort, met%sublegal(lane))
            sublegal = merge(sublegal, 0.0_wp, fishing%shaker_rate(lane) > 0.0_wp)
            legal_per_sublegal(lane) = ratio(legal, sublegal)
        end do
        do age = 1, chinook_ages
            target_ratio = model%rules(rule_target_ratio + age - 1, opening)
            if (target_ratio < 0.0_wp) cycle
            adjustment(:, age) = tuned_adjustment(adjustment(:, age), target_ratio, legal_per_sublegal)
        end do
    end subroutine tune

end module tyee_fram_chinook
