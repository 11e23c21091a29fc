!> FRAM's year: natural mortality, preterminal fisheries, maturation and terminal fisheries, step by step.
module tyee_fram_year
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_fram_codes, only: biology_natural_mortality, biology_recruit_scaler, chinook_ages, fault_none, &
                               rule_adjustment
    use tyee_fram_chinook, only: fish_chinook, has_target_ratio
    use tyee_fram_coho, only: fish_coho
    use tyee_fram_equations, only: aged_cohort, fishing_survivors, immature_cohort, mature_cohort, natural_survivors, &
                                   recruits
    use tyee_fram_layout, only: fram_model, fram_state, is_idle, preterminal_stage, stage_of_opening, step_of_stage, &
                                terminal_stage
    implicit none
    private
    public :: run_year

    integer, parameter :: tuning_passes = 3
    integer, parameter :: ageing_step = 4  !! Chinook start it a year older

contains

    !> Run one block of evaluations: for Chinook with target ratios, three passes that tune A and one that counts.
    pure subroutine run_year(model, state)
        type(fram_model), intent(in) :: model     !! The shared inputs
        type(fram_state), intent(inout) :: state  !! The block, with its inputs; gets the results
        integer :: opening, age, pass
        logical :: targeted

        state%fault = fault_none
        state%fault_cohort = 0
        state%fault_stage = 0
        if (model%chinook) then
            targeted = .false.
            do opening = 1, model%fisheries*model%steps
                if (is_idle(model, opening)) cycle
                if (.not. targeted) targeted = has_target_ratio(model, opening)
                do age = 1, chinook_ages
                    state%adjustment(:lanes, age, opening) = model%rules(rule_adjustment + age - 1, opening)
                end do
            end do
            if (model%corrected .and. targeted) then
                do pass = 1, tuning_passes
                    call run_pass(model, state, tuning=.true.)
                end do
            end if
        end if
        call run_pass(model, state, tuning=.false.)
    end subroutine run_year

    !> One pass through the steps of the year (Chinook, section 4.1).
    pure subroutine run_pass(model, state, tuning)
        type(fram_model), intent(in) :: model     !! The shared inputs
        type(fram_state), intent(inout) :: state  !! The block
        logical, intent(in) :: tuning             !! Tune A at the base size limits, and keep no results
        integer :: step, preterminal, terminal

        call recruit(model, state%biology, state%at_sea)
        do step = 1, model%steps
            preterminal = preterminal_stage(step)
            terminal = terminal_stage(step)
            if (model%chinook .and. step == ageing_step) call grow_older(model, state%biology, state%at_sea)
            if (.not. tuning) state%start(:, step) = state%at_sea(1, :)
            call take_natural_deaths(model, step, state%biology, state%at_sea, state%abundance(:, :, preterminal), &
                                     state%death_rate(:, :, preterminal))
            call fish_stage(model, state, preterminal, tuning)
            call mature(model, step, state%abundance(:, :, preterminal), state%death_rate(:, :, preterminal), &
                        state%at_sea, state%abundance(:, :, terminal), state%death_rate(:, :, terminal))
            call fish_stage(model, state, terminal, tuning)
        end do
    end subroutine run_pass

    !> Start the year.
    pure subroutine recruit(model, biology, at_sea)
        type(fram_model), intent(in) :: model                                          !! The shared inputs
        real(wp), intent(in) :: biology(lanes, size(model%biology, 1), model%cohorts)  !! (lane, biology_, cohort)
        real(wp), intent(out) :: at_sea(lanes, model%cohorts)                          !! At the start of step 1 [fish]
        integer :: cohort

        do cohort = 1, model%cohorts
            at_sea(:, cohort) = recruits(model%base_cohort(cohort), biology(:, biology_recruit_scaler, cohort))
        end do
    end subroutine recruit

    !> Take natural deaths, and so start the preterminal stage.
    pure subroutine take_natural_deaths(model, step, biology, at_sea, abundance, death_rate)
        type(fram_model), intent(in) :: model                                          !! The shared inputs
        integer, intent(in) :: step                                                    !! Time step
        real(wp), intent(in) :: biology(lanes, size(model%biology, 1), model%cohorts)  !! (lane, biology_, cohort)
        real(wp), intent(in) :: at_sea(lanes, model%cohorts)       !! At the start of the step [fish]
        real(wp), intent(out) :: abundance(lanes, model%cohorts)   !! At the start of the stage [fish]
        real(wp), intent(out) :: death_rate(lanes, model%cohorts)  !! Share killed in the stage: none yet

        abundance = natural_survivors(at_sea, biology(:, biology_natural_mortality + step - 1, :))
        death_rate = 0.0_wp
    end subroutine take_natural_deaths

    !> Part the survivors of the preterminal stage into those that stay at sea and those that start the terminal one.
    pure subroutine mature(model, step, abundance, death_rate, at_sea, run, run_death_rate)
        type(fram_model), intent(in) :: model                          !! The shared inputs
        integer, intent(in) :: step                                    !! Time step
        real(wp), intent(in) :: abundance(lanes, model%cohorts)        !! At the start of the preterminal stage [fish]
        real(wp), intent(in) :: death_rate(lanes, model%cohorts)       !! Share killed in it
        real(wp), intent(out) :: at_sea(lanes, model%cohorts)          !! Immature survivors [fish]
        real(wp), intent(out) :: run(lanes, model%cohorts)             !! Mature survivors [fish]
        real(wp), intent(out) :: run_death_rate(lanes, model%cohorts)  !! Share killed in the terminal stage: none yet
        real(wp) :: survivors, maturation
        integer :: cohort, lane

        do cohort = 1, model%cohorts
            maturation = model%maturation(cohort, step)
            do lane = 1, lanes
                survivors = fishing_survivors(abundance(lane, cohort), death_rate(lane, cohort))
                run(lane, cohort) = mature_cohort(survivors, maturation)
                run_death_rate(lane, cohort) = 0.0_wp
                at_sea(lane, cohort) = immature_cohort(survivors, maturation)
            end do
        end do
    end subroutine mature

    !> Let the fisheries of a stage act at once.
    pure subroutine fish_stage(model, state, stage, tuning)
        type(fram_model), intent(in) :: model     !! The shared inputs
        type(fram_state), intent(inout) :: state  !! The block
        integer, intent(in) :: stage              !! The preterminal or terminal half of a step
        logical, intent(in) :: tuning             !! Tune A at the base size limits
        integer :: openings(model%fisheries), found, step, opening, i

        step = step_of_stage(stage)
        found = 0
        do opening = (step - 1)*model%fisheries + 1, step*model%fisheries
            if (is_idle(model, opening)) cycle
            if (stage_of_opening(model, opening) /= stage) cycle
            found = found + 1
            openings(found) = opening
        end do
        if (model%chinook) then
            do i = 1, found
                call fish_chinook(model, state, openings(i), stage, tuning)
            end do
        else if (found > 0) then
            call fish_coho(model, state, openings(:found), stage)
        end if
    end subroutine fish_stage

    !> Make Chinook a year older. Age 5 leaves the model, and age 2 starts from its recruits again (Chinook 22c).
    pure subroutine grow_older(model, biology, at_sea)
        type(fram_model), intent(in) :: model  !! The shared inputs
        !> (lane, biology_, age, stock)
        real(wp), intent(in) :: biology(lanes, size(model%biology, 1), 2:5, model%cohorts/chinook_ages)
        real(wp), intent(inout) :: at_sea(lanes, 2:5, model%cohorts/chinook_ages)  !! (lane, age, stock) [fish]
        real(wp) :: scaler(lanes, 2:4), base_cohort(2:5), own_recruits(lanes)
        integer :: stock, age

        do stock = 1, model%cohorts/chinook_ages
            scaler = biology(:, biology_recruit_scaler, 2:4, stock)
            base_cohort = model%base_cohort(chinook_ages*(stock - 1) + 1:chinook_ages*stock)
            at_sea(:, 5, stock) = at_sea(:, 4, stock)
            do age = 4, 3, -1
                own_recruits = recruits(base_cohort(age), scaler(:, age))
                at_sea(:, age, stock) = aged_cohort(at_sea(:, age - 1, stock), own_recruits, scaler(:, age - 1), &
                                                    scaler(:, age), scaler(:, 4))
            end do
            at_sea(:, 2, stock) = recruits(base_cohort(2), scaler(:, 2))
        end do
    end subroutine grow_older

end module tyee_fram_year
