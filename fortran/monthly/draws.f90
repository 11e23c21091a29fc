!> A batch whose settings bear on the calibration, so that each evaluation calibrates again.
module tyee_monthly_draws
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    use tyee_monthly_coast, only: coast_t
    use tyee_monthly_calibration, only: calibration_t, calibrate, make_room
    use tyee_monthly_month, only: most_effort
    use tyee_monthly_simulation, only: run_t, simulate, start_run
    implicit none
    private
    public :: evaluate_draws

contains

    !> Apply each evaluation's settings in order, calibrate, simulate, and add up the fates into outputs.
    !> Lists are stored end to end, and indices count from 0.
    pure subroutine evaluate_draws(coast, base, cells, gauge_ends, gauge_slots, multiplies, target_ends, targets, &
                                   term_ends, term_fates, term_weights, values, outputs, doubts, status)
        type(coast_t), intent(in) :: coast
        real(wp), intent(in) :: base(:)            !! The inputs before any setting
        integer, intent(in) :: cells(:, :), gauge_ends(0:), gauge_slots(:)  !! The scenario, as simulate takes it
        integer, intent(in) :: multiplies(:)       !! By setting: 1 if it multiplies its inputs, 0 if it replaces them
        integer, intent(in) :: target_ends(0:), targets(:)  !! The inputs of each setting
        integer, intent(in) :: term_ends(0:), term_fates(:)  !! The fates of each output
        real(wp), intent(in) :: term_weights(:)
        real(wp), intent(in) :: values(:, :)       !! By evaluation and setting
        real(wp), intent(out) :: outputs(:, :)     !! By evaluation and output
        real(wp), intent(out) :: doubts(:, :)      !! By evaluation: induced deaths, doubtful ones, overdrawn, left out
        integer, intent(out) :: status
        type(calibration_t) :: fit
        type(run_t) :: run
        real(wp), allocatable :: inputs(:)
        real(wp) :: total
        integer :: e, s, o, i, failed

        allocate (inputs(size(base)), stat=failed)
        status = merge(status_ok, status_no_memory, failed == 0)
        if (status == status_ok) call make_room(coast, fit, status)
        if (status == status_ok) call start_run(coast, cells, size(gauge_ends) - 1, run, status)
        if (status /= status_ok) return
        do e = 1, size(values, 1)
            inputs(:) = base
            do s = 1, size(multiplies)
                do i = target_ends(s - 1) + 1, target_ends(s)
                    associate (input => inputs(targets(i) + 1))
                        input = merge(min(input*values(e, s), most_effort), values(e, s), multiplies(s) == 1)
                    end associate
                end do
            end do
            call calibrate(coast, inputs, fit, status)
            if (status /= status_ok) return
            call simulate(coast, fit, inputs, cells, gauge_ends, gauge_slots, run)
            do o = 1, size(outputs, 2)
                total = 0.0_wp
                !$omp simd reduction(+:total)
                do i = term_ends(o - 1) + 1, term_ends(o)
                    total = total + term_weights(i)*run%fates(term_fates(i) + 1)
                end do
                outputs(e, o) = total
            end do
            doubts(e, 1) = sum(run%fates(run%links + 1:2*run%links))
            doubts(e, 2) = sum(run%doubtful)
            doubts(e, 3) = sum(fit%overdrawn)
            doubts(e, 4) = sum(fit%left_out)
        end do
    end subroutine evaluate_draws

end module tyee_monthly_draws
