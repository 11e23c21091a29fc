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
        integer :: step, items

        items = size(state%biology, 2)
        call recruit(model, items, state%biology, state%alive)
        do step = 1, model%steps
            if (model%chinook .and. step == 4) call grow_older(model, items, state%biology, state%alive)
            if (.not. tuning) state%start(:, step) = state%alive(1, :)
            call survive(model, items, natural_mortality + step - 1, state%biology, state%alive, &
                         state%present(:, :, 2*step - 1), state%killed(:, :, 2*step - 1))
            call fish(model, state, step, 0, tuning)
            call mature(model, step, state%present(:, :, 2*step - 1:2*step), state%killed(:, :, 2*step - 1:2*step), &
                        state%alive)
            call fish(model, state, step, 1, tuning)
        end do
    end subroutine run_pass

    pure subroutine recruit(model, items, biology, alive)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: items
        real(wp), intent(in) :: biology(lanes, items, model%cohorts)
        real(wp), intent(out) :: alive(lanes, model%cohorts)
        integer :: c

        do c = 1, model%cohorts
            alive(:, c) = model%base_cohort(c)*biology(:, recruit_scaler, c)
        end do
    end subroutine recruit

    !> Take natural deaths, and so start the preterminal stage.
    pure subroutine survive(model, items, item, biology, alive, present, killed)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: items, item
        real(wp), intent(in) :: biology(lanes, items, model%cohorts), alive(lanes, model%cohorts)
        real(wp), intent(out) :: present(lanes, model%cohorts), killed(lanes, model%cohorts)

        present = alive*(1.0_wp - biology(:, item, :))
        killed = 0.0_wp
    end subroutine survive

    !> Part the survivors of the preterminal stage into those that stay at sea and those that start the terminal one.
    pure subroutine mature(model, step, present, killed, alive)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: step
        real(wp), intent(inout) :: present(lanes, model%cohorts, 2), killed(lanes, model%cohorts, 2)
        real(wp), intent(out) :: alive(lanes, model%cohorts)
        real(wp) :: left, rate
        integer :: c, k

        do c = 1, model%cohorts
            rate = model%maturation(c, step)
            !$omp simd private(left)
            do k = 1, lanes
                left = present(k, c, 1)*(1.0_wp - killed(k, c, 1))
                present(k, c, 2) = left*rate
                killed(k, c, 2) = 0.0_wp
                alive(k, c) = left*(1.0_wp - rate)
            end do
        end do
    end subroutine mature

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
    pure subroutine grow_older(model, items, biology, alive)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: items
        real(wp), intent(in) :: biology(lanes, items, 2:5, model%cohorts/4)
        real(wp), intent(inout) :: alive(lanes, 2:5, model%cohorts/4)
        real(wp) :: r(lanes, 2:4), base(2:4)
        integer :: s

        do s = 1, model%cohorts/4
            r = biology(:, recruit_scaler, 2:4, s)
            base = model%base_cohort(4*s - 3:4*s - 1)
            alive(:, 5, s) = alive(:, 4, s)
            alive(:, 4, s) = merge(alive(:, 3, s), base(4)*r(:, 4), r(:, 3) > 0.0_wp .or. r(:, 4) <= 0.0_wp)
            alive(:, 3, s) = merge(alive(:, 2, s), base(3)*r(:, 3), &
                                   r(:, 2) > 0.0_wp .or. min(r(:, 3), r(:, 4)) <= 0.0_wp)
            alive(:, 2, s) = base(2)*r(:, 2)
        end do
    end subroutine grow_older

end module tyee_fram_year
