!> FRAM's year: natural mortality, preterminal fisheries, maturation and terminal fisheries, step by step.
module tyee_fram_year
    use tyee_kinds, only: wp
    use tyee_fram_chinook, only: fish_chinook
    use tyee_fram_coho, only: fish_coho
    use tyee_fram_layout, only: adjustment, fram_model, fram_state, idle, lanes, method, natural_mortality, &
                                recruit_scaler, target_ratio, terminal
    implicit none
    private
    public :: run_block

    integer, parameter :: tuning_passes = 3

contains

    !> Run one block of evaluations: for Chinook, three passes that tune A and one that counts.
    pure subroutine run_block(model, state)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer :: o, age, pass

        state%fault = 0
        state%fault_at = 0
        if (model%chinook) then
            do o = 1, size(model%rules, 2)
                if (model%kinds(method, o) == idle) cycle
                do age = 1, 4
                    state%adjusted(:lanes, age, o) = model%rules(adjustment + age - 1, o)
                end do
            end do
            if (model%corrected .and. any(model%rules(target_ratio:target_ratio + 3, :) >= 0.0_wp)) then
                do pass = 1, tuning_passes
                    call run_pass(model, state, .true.)
                end do
            end if
        end if
        call run_pass(model, state, .false.)
    end subroutine run_block

    pure subroutine run_pass(model, state, tuning)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        logical, intent(in) :: tuning
        real(wp) :: left(lanes)
        integer :: step, c

        do c = 1, model%cohorts
            state%alive(:lanes, c) = model%base_cohort(c)*state%biology(:lanes, recruit_scaler, c)
        end do
        do step = 1, model%steps
            if (model%chinook .and. step == 4) call grow_older(model, state)
            do c = 1, model%cohorts
                state%start(c, step) = state%alive(1, c)
                left = 1.0_wp - state%biology(:lanes, natural_mortality + step - 1, c)
                state%present(:lanes, c, 2*step - 1) = state%alive(:lanes, c)*left
            end do
            call fish(model, state, step, 0, tuning)
            do c = 1, model%cohorts
                left = state%present(:lanes, c, 2*step - 1)*(1.0_wp - state%killed(:lanes, c, 2*step - 1))
                state%present(:lanes, c, 2*step) = left*model%maturation(c, step)
                state%alive(:lanes, c) = left*(1.0_wp - model%maturation(c, step))
            end do
            call fish(model, state, step, 1, tuning)
        end do
    end subroutine run_pass

    !> Let the preterminal (0) or the terminal (1) fisheries of a step act at once.
    pure subroutine fish(model, state, step, half, tuning)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: step, half
        logical, intent(in) :: tuning
        integer :: openings(model%fisheries), count, o, i, stage

        count = 0
        do o = (step - 1)*model%fisheries + 1, step*model%fisheries
            if (model%kinds(terminal, o) /= half .or. model%kinds(method, o) == idle) cycle
            count = count + 1
            openings(count) = o
        end do
        stage = 2*step - 1 + half
        state%killed(:, :, stage) = 0.0_wp
        if (model%chinook) then
            do i = 1, count
                call fish_chinook(model, state, openings(i), stage, tuning)
            end do
        else if (count > 0) then
            call fish_coho(model, state, openings(:count), stage)
        end if
    end subroutine fish

    !> Age Chinook before step 4. Age 2 starts from its recruits again; so do ages 3 and 4 of a stock that has no
    !> recruits at the age below.
    pure subroutine grow_older(model, state)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        real(wp) :: r(lanes, 2:4)
        integer :: c

        do c = 1, model%cohorts, 4
            r = state%biology(:lanes, recruit_scaler, c:c + 2)
            state%alive(:lanes, c + 3) = state%alive(:lanes, c + 2)
            state%alive(:lanes, c + 2) = merge(model%base_cohort(c + 2)*r(:, 4), state%alive(:lanes, c + 1), &
                                               r(:, 3) <= 0.0_wp .and. r(:, 4) > 0.0_wp)
            state%alive(:lanes, c + 1) = merge(model%base_cohort(c + 1)*r(:, 3), state%alive(:lanes, c), &
                                               r(:, 2) <= 0.0_wp .and. min(r(:, 3), r(:, 4)) > 0.0_wp)
            state%alive(:lanes, c) = model%base_cohort(c)*r(:, 2)
        end do
    end subroutine grow_older

end module tyee_fram_year
