!> A batch whose settings bear on the calibration, so that each evaluation calibrates again.
module tyee_monthly_draws
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    use tyee_monthly_codes, only: most_effort, fate_induced, diagnostic_induced, diagnostic_doubtful, &
                                  diagnostic_overdrawn, diagnostic_left_out
    use tyee_monthly_coast, only: coast_t
    use tyee_monthly_calibration_state, only: calibration_t, allocate_calibration
    use tyee_monthly_calibration, only: calibrate
    use tyee_monthly_simulation, only: run_t, allocate_run, simulate
    implicit none
    private
    public :: evaluate_draws

contains

    !> Apply each evaluation's settings in order, calibrate, simulate, and add up the fates.
    !> Lists are stored end to end, and indices count from 0.
    pure subroutine evaluate_draws(coast, base, season, group_ends, group_slots, fate_offsets, multiplies, &
                                   target_ends, targets, term_ends, term_fates, term_weights, values, sums, &
                                   diagnostics, status)
        type(coast_t), intent(in) :: coast          !! The model
        real(wp), intent(in) :: base(:)             !! The vector of inputs before any setting
        integer, intent(in) :: season(:, :)         !! (season_*, cell of the scenario)
        integer, intent(in) :: group_ends(0:)       !! The end of each limit group
        integer, intent(in) :: group_slots(:)       !! The slots of the limit groups
        integer, intent(in) :: fate_offsets(:)      !! Of each fate_* among the fates
        integer, intent(in) :: multiplies(:)        !! By setting: 1 if it multiplies its inputs, 0 if it replaces them
        integer, intent(in) :: target_ends(0:)      !! The end of each setting's targets
        integer, intent(in) :: targets(:)           !! The inputs that the settings change
        integer, intent(in) :: term_ends(0:)        !! The end of each sum's terms
        integer, intent(in) :: term_fates(:)        !! The fate that each term counts
        real(wp), intent(in) :: term_weights(:)     !! [unit of the sum per fish]
        real(wp), intent(in) :: values(:, :)        !! (evaluation, setting), in the settings' units
        real(wp), intent(out) :: sums(:, :)         !! (evaluation, sum), in the sums' units
        real(wp), intent(out) :: diagnostics(:, :)  !! (evaluation, diagnostic_*) [fish]
        integer, intent(out) :: status              !! status_bad_input if any evaluation cannot be calibrated
        type(calibration_t) :: fit
        type(run_t) :: run
        real(wp), allocatable :: inputs(:)
        real(wp) :: total
        integer :: e, s, i, failed

        allocate (inputs(size(base)), stat=failed)
        status = merge(status_ok, status_no_memory, failed == 0)
        if (status == status_ok) call allocate_calibration(coast, fit, status)
        if (status == status_ok) call allocate_run(coast, season, size(group_ends) - 1, fate_offsets, run, status)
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
            call simulate(coast, fit, inputs, season, group_ends, group_slots, run)
            do s = 1, size(sums, 2)
                total = 0.0_wp
                !$omp simd reduction(+:total)
                do i = term_ends(s - 1) + 1, term_ends(s)
                    total = total + term_weights(i)*run%fates(term_fates(i) + 1)
                end do
                sums(e, s) = total
            end do
            associate (before => run%offset(fate_induced))
                diagnostics(e, diagnostic_induced) = sum(run%fates(before + 1:before + run%links))
            end associate
            diagnostics(e, diagnostic_doubtful) = sum(run%doubtful)
            diagnostics(e, diagnostic_overdrawn) = sum(fit%overdrawn)
            diagnostics(e, diagnostic_left_out) = sum(fit%left_out)
        end do
    end subroutine evaluate_draws

end module tyee_monthly_draws
