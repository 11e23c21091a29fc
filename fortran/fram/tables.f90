!> One run, as FRAM's tables hold it. It is the first lane of a block.
module tyee_fram_tables
    use, intrinsic :: iso_c_binding, only: c_int
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok
    use tyee_workspace, only: workspace
    use tyee_fram_codes, only: abundance_immature, abundance_mature, abundance_mid, abundance_start, &
                               abundance_working, cell_opening, mortality_drop_off, mortality_encounter, &
                               mortality_landed_catch, mortality_msf_drop_off, mortality_msf_encounter, &
                               mortality_msf_landed_catch, mortality_msf_non_retention, mortality_msf_shaker, &
                               mortality_non_retention, mortality_shaker
    use tyee_fram_block, only: allocate_block
    use tyee_fram_deaths, only: cell_mortality, mortality_row
    use tyee_fram_equations, only: fishing_survivors, immature_cohort
    use tyee_fram_layout, only: fram_model, fram_state, is_idle, preterminal_stage, step_of_stage, terminal_stage
    use tyee_fram_year, only: run_year
    implicit none
    private
    public :: run_in_detail

contains

    !> Run once, and fill in FRAM's tables.
    pure subroutine run_in_detail(model, mortality, abundance, escapement, efforts, fault, fault_cohort, fault_step, &
                                  status)
        type(fram_model), intent(in) :: model        !! The inputs
        real(wp), intent(out) :: mortality(:, :)     !! (cell, mortality_) [fish]
        real(wp), intent(out) :: abundance(:, :, :)  !! (cohort, step, abundance_) [fish]
        real(wp), intent(out) :: escapement(:, :)    !! (cohort, step) [fish]
        real(wp), intent(out) :: efforts(:, :)       !! (opening, part_): FisheryScaler
        integer(c_int), intent(out) :: fault         !! A fault code
        integer(c_int), intent(out) :: fault_cohort  !! The cohort that is handled too often, or 0
        integer(c_int), intent(out) :: fault_step    !! The step of any fault, or 0
        integer(c_int), intent(out) :: status        !! status_ok, status_no_memory or status_bad_input
        type(workspace), target :: work
        type(fram_state) :: state
        integer :: opening

        call allocate_block(model, work, state)
        if (state%status == status_ok) call run_year(model, state)
        status = state%status
        if (status /= status_ok) return
        fault = state%fault(1)
        fault_cohort = state%fault_cohort
        fault_step = step_of_stage(state%fault_stage)
        call fill_mortality(model, state, mortality)
        call fill_cohorts(model, state, abundance, escapement)
        do opening = 1, size(efforts, 1)
            efforts(opening, :) = state%fishing(opening)%effort(1, :)
        end do
    end subroutine run_in_detail

    !> The Mortality table.
    pure subroutine fill_mortality(model, state, mortality)
        type(fram_model), intent(in) :: model     !! The inputs
        type(fram_state), intent(in) :: state     !! The block, once it has been run
        real(wp), intent(out) :: mortality(:, :)  !! (cell, mortality_) [fish]
        type(mortality_row) :: row
        integer :: cell

        do cell = 1, size(mortality, 1)
            if (is_idle(model, model%cell_labels(cell_opening, cell))) then
                mortality(cell, :) = 0.0_wp
                cycle
            end if
            call cell_mortality(model, state, cell, row)
            mortality(cell, mortality_landed_catch) = row%landed_catch(1)
            mortality(cell, mortality_non_retention) = row%non_retention(1)
            mortality(cell, mortality_shaker) = row%shaker(1)
            mortality(cell, mortality_drop_off) = row%drop_off(1)
            mortality(cell, mortality_encounter) = row%landed_catch(1)
            mortality(cell, mortality_msf_landed_catch) = row%msf_landed_catch(1)
            mortality(cell, mortality_msf_non_retention) = row%msf_non_retention(1)
            mortality(cell, mortality_msf_shaker) = row%msf_shaker(1)
            mortality(cell, mortality_msf_drop_off) = row%msf_drop_off(1)
            mortality(cell, mortality_msf_encounter) = row%msf_encounter(1)
        end do
    end subroutine fill_mortality

    !> The Cohort and Escapement tables.
    pure subroutine fill_cohorts(model, state, abundance, escapement)
        type(fram_model), intent(in) :: model        !! The inputs
        type(fram_state), intent(in) :: state        !! The block, once it has been run
        real(wp), intent(out) :: abundance(:, :, :)  !! (cohort, step, abundance_) [fish]
        real(wp), intent(out) :: escapement(:, :)    !! (cohort, step) [fish]
        real(wp) :: working, mid, mature
        integer :: step, cohort

        do step = 1, model%steps
            do cohort = 1, model%cohorts
                working = state%abundance(1, cohort, preterminal_stage(step))
                mid = fishing_survivors(working, state%death_rate(1, cohort, preterminal_stage(step)))
                mature = state%abundance(1, cohort, terminal_stage(step))
                abundance(cohort, step, abundance_start) = state%start(cohort, step)
                abundance(cohort, step, abundance_working) = working
                abundance(cohort, step, abundance_mid) = mid
                abundance(cohort, step, abundance_mature) = mature
                abundance(cohort, step, abundance_immature) = immature_cohort(mid, model%maturation(cohort, step))
                escapement(cohort, step) = fishing_survivors(mature, state%death_rate(1, cohort, terminal_stage(step)))
            end do
        end do
    end subroutine fill_cohorts

end module tyee_fram_tables
