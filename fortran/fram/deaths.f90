!> The kinds of death, put together from FRAM's equations. Chinook and coho share them.
module tyee_fram_deaths
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_fram_codes, only: cell_cohort, cell_mark, cell_opening, cell_spared, mark_marked, mark_unmarked, n_marks, &
                               n_parts, part_mark_selective, part_non_selective, rule_drop_off, rule_marked_misid, &
                               rule_msf_drop_off, rule_release_rate, rule_unmarked_misid
    use tyee_fram_encounters, only: cell_encounters, encounter_rates
    use tyee_fram_equations, only: at_effort, drop_off_deaths, kept_shares, msf_landed_catch, msf_release_deaths, &
                                   shaker_deaths
    use tyee_fram_layout, only: fram_fishing, fram_model, fram_state, stage_of_opening
    implicit none
    private
    public :: kept_by_mark, unit_catch, landed_catch, legal_death_rates, cell_mortality, row_landed, row_induced

    !> One row of FRAM's Mortality table [fish].
    type, public :: mortality_row
        real(wp) :: landed_catch(lanes)       !! Of the non-selective part, which lands all its legal encounters
        real(wp) :: non_retention(lanes)      !! Deaths while the species may not be kept
        real(wp) :: shaker(lanes)             !! Sublegal fish that die on release from the non-selective part
        real(wp) :: drop_off(lanes)           !! Deaths of fish that come off its gear
        real(wp) :: msf_encounter(lanes)      !! Legal fish that the mark-selective part meets
        real(wp) :: msf_landed_catch(lanes)   !! Those that it keeps
        real(wp) :: msf_non_retention(lanes)  !! Those that die on release
        real(wp) :: msf_shaker(lanes)         !! Sublegal fish that die on release from the mark-selective part
        real(wp) :: msf_drop_off(lanes)       !! Deaths of fish that come off its gear
    end type mortality_row

contains

    !> k, the share of its legal fish that the mark-selective part keeps.
    pure function kept_by_mark(model, opening) result(kept)
        type(fram_model), intent(in) :: model  !! The shared inputs
        integer, intent(in) :: opening         !! A fishery in a step
        real(wp) :: kept(n_marks)

        call kept_shares(model%rules(rule_marked_misid, opening), model%rules(rule_unmarked_misid, opening), &
                         marked=kept(mark_marked), unmarked=kept(mark_unmarked))
    end function kept_by_mark

    !> What each part of an opening lands at unit effort.
    pure subroutine unit_catch(model, opening, legal, catch)
        type(fram_model), intent(in) :: model           !! The shared inputs
        integer, intent(in) :: opening                  !! A fishery in a step
        real(wp), intent(in) :: legal(lanes, n_marks)   !! Legal encounters at unit effort [fish]
        real(wp), intent(out) :: catch(lanes, n_parts)  !! [fish]
        real(wp) :: kept(n_marks)

        kept = kept_by_mark(model, opening)
        catch(:, part_non_selective) = legal(:, mark_unmarked) + legal(:, mark_marked)
        catch(:, part_mark_selective) = msf_landed_catch(kept(mark_unmarked), legal(:, mark_unmarked)) &
                                        + msf_landed_catch(kept(mark_marked), legal(:, mark_marked))
    end subroutine unit_catch

    !> What both parts of an opening land together.
    pure subroutine landed_catch(effort, catch, landed)
        real(wp), intent(in) :: effort(lanes, n_parts)  !! FisheryScaler
        real(wp), intent(in) :: catch(lanes, n_parts)   !! Landed at unit effort [fish]
        real(wp), intent(out) :: landed(lanes)          !! [fish]

        landed = at_effort(effort(:, part_non_selective), catch(:, part_non_selective)) &
                 + at_effort(effort(:, part_mark_selective), catch(:, part_mark_selective))
    end subroutine landed_catch

    !> The deaths in both parts for one legal encounter at unit effort, non-retention apart. That one encounter becomes
    !> as many as the effort, which therefore stands for the encounters in each equation.
    pure subroutine legal_death_rates(model, opening, effort, release_rate, landed, induced)
        type(fram_model), intent(in) :: model             !! The shared inputs
        integer, intent(in) :: opening                    !! A fishery in a step
        real(wp), intent(in) :: effort(lanes, n_parts)    !! FisheryScaler
        real(wp), intent(in) :: release_rate(lanes)       !! sfm, deaths per legal fish released
        real(wp), intent(out) :: landed(lanes, n_marks)   !! Fish landed per encounter
        real(wp), intent(out) :: induced(lanes, n_marks)  !! Drop-off and release deaths per encounter
        real(wp) :: kept(n_marks), drop_off_rate, msf_drop_off_rate, catch, msf_encounters, drop_off
        integer :: lane, mark

        kept = kept_by_mark(model, opening)
        drop_off_rate = model%rules(rule_drop_off, opening)
        msf_drop_off_rate = model%rules(rule_msf_drop_off, opening)
        do lane = 1, lanes
            catch = effort(lane, part_non_selective)
            msf_encounters = effort(lane, part_mark_selective)
            drop_off = drop_off_deaths(drop_off_rate, catch) + drop_off_deaths(msf_drop_off_rate, msf_encounters)
            do mark = 1, n_marks
                landed(lane, mark) = catch + msf_landed_catch(kept(mark), msf_encounters)
                induced(lane, mark) = drop_off + msf_release_deaths(kept(mark), release_rate(lane), msf_encounters)
            end do
        end do
    end subroutine legal_death_rates

    !> The deaths of one cell, once the block has been run.
    pure subroutine cell_mortality(model, state, cell, row)
        type(fram_model), intent(in) :: model    !! The shared inputs
        type(fram_state), intent(in) :: state    !! The block
        integer, intent(in) :: cell              !! A cohort in an opening that is not idle
        type(mortality_row), intent(out) :: row  !! [fish]
        type(encounter_rates) :: rates
        integer :: cohort, opening, stage

        cohort = model%cell_labels(cell_cohort, cell)
        opening = model%cell_labels(cell_opening, cell)
        stage = stage_of_opening(model, opening)
        call cell_encounters(model, state, cell, stage, at_base=.false., rates=rates)
        call fill_row(model, cell, state%abundance(:, cohort, stage), rates, state%fishing(opening), &
                      state%rules(:, rule_release_rate, opening), row)
    end subroutine cell_mortality

    !> From the encounters of a cell to each kind of death.
    pure subroutine fill_row(model, cell, abundance, rates, fishing, release_rate, row)
        type(fram_model), intent(in) :: model        !! The shared inputs
        integer, intent(in) :: cell                  !! A cohort in an opening
        real(wp), intent(in) :: abundance(lanes)     !! Of that cohort [fish]
        type(encounter_rates), intent(in) :: rates   !! Encounters per fish at unit effort
        type(fram_fishing), intent(in) :: fishing    !! Of that opening
        real(wp), intent(in) :: release_rate(lanes)  !! sfm, deaths per legal fish released
        type(mortality_row), intent(out) :: row      !! [fish]
        real(wp) :: legal(lanes), sublegal(lanes), kept(n_marks)
        integer :: opening, mark

        opening = model%cell_labels(cell_opening, cell)
        mark = model%cell_labels(cell_mark, cell)
        kept = kept_by_mark(model, opening)
        legal = abundance*rates%legal
        sublegal = abundance*rates%sublegal

        row%landed_catch = at_effort(fishing%effort(:, part_non_selective), legal)
        if (model%cell_labels(cell_spared, cell) == 1) then
            row%landed_catch = row%landed_catch*(1.0_wp - fishing%spared_share)
        end if
        row%drop_off = drop_off_deaths(model%rules(rule_drop_off, opening), row%landed_catch)
        row%shaker = shaker_deaths(fishing%shaker_rate, at_effort(fishing%effort(:, part_non_selective), sublegal))
        associate (cnr => fishing%non_retention)
            row%non_retention = abundance*(cnr%per_legal*rates%legal_uncorrected &
                                           + cnr%per_sublegal*rates%sublegal_uncorrected) &
                                + cnr%per_landed*row%landed_catch + cnr%per_shaker*row%shaker
        end associate

        row%msf_encounter = at_effort(fishing%effort(:, part_mark_selective), legal)
        row%msf_landed_catch = msf_landed_catch(kept(mark), row%msf_encounter)
        row%msf_non_retention = msf_release_deaths(kept(mark), release_rate, row%msf_encounter)
        row%msf_drop_off = drop_off_deaths(model%rules(rule_msf_drop_off, opening), row%msf_encounter)
        row%msf_shaker = shaker_deaths(fishing%shaker_rate, at_effort(fishing%effort(:, part_mark_selective), sublegal))
    end subroutine fill_row

    !> The landed catch of both parts [fish].
    pure function row_landed(row) result(landed)
        type(mortality_row), intent(in) :: row  !! [fish]
        real(wp) :: landed(lanes)

        landed = row%landed_catch + row%msf_landed_catch
    end function row_landed

    !> The fish that both parts kill but do not land [fish].
    pure function row_induced(row) result(induced)
        type(mortality_row), intent(in) :: row  !! [fish]
        real(wp) :: induced(lanes)

        induced = (row%non_retention + row%shaker + row%drop_off) &
                  + (row%msf_non_retention + row%msf_shaker + row%msf_drop_off)
    end function row_induced

end module tyee_fram_deaths
