!> Flat-array wrappers of the cohort reconstruction. 12 and 13 are `months` and `exits` of tyee_reconstruction.
module cohort
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: legal_shares, induced_deaths, reconstruct, replicate

contains

    subroutine legal_shares(n, limit, mean, sd, legal)
        use tyee_hooking, only: legal_share
        !f2py threadsafe
        integer(c_int), intent(in) :: n
        !f2py intent(hide) n
        real(c_double), intent(in) :: limit(n), mean(n), sd(n)
        real(c_double), intent(out) :: legal(n)

        legal = legal_share(limit, mean, sd)
    end subroutine legal_shares

    subroutine induced_deaths(n, legal, release_rate, drop_off_rate, release, drop_off)
        use tyee_hooking, only: deaths_per_landing
        !f2py threadsafe
        integer(c_int), intent(in) :: n
        !f2py intent(hide) n
        real(c_double), intent(in) :: legal(n), release_rate(n), drop_off_rate(n)
        real(c_double), intent(out) :: release(n), drop_off(n)

        call deaths_per_landing(legal, release_rate, drop_off_rate, release, drop_off)
    end subroutine induced_deaths

    subroutine reconstruct(ages, broods, leaving, survival, fishing_first, abundance, impact_rate, maturation_rate)
        use tyee_reconstruction, only: reconstruct_brood
        !f2py threadsafe
        integer(c_int), intent(in) :: ages, broods
        !f2py intent(hide) ages, broods
        real(c_double), intent(in) :: leaving(13, ages, broods), survival(ages)
        integer(c_int), intent(in) :: fishing_first
        real(c_double), intent(out) :: abundance(12, ages, broods)
        real(c_double), intent(out) :: impact_rate(ages, broods), maturation_rate(ages, broods)

        integer :: b

        do b = 1, broods
            call reconstruct_brood(ages, leaving(:, :, b), survival, fishing_first /= 0, &
                                   abundance(:, :, b), impact_rate(:, b), maturation_rate(:, b))
        end do
    end subroutine reconstruct

    !> The fish that leave one brood in each of several replicates. `fixed` holds those that are not drawn.
    subroutine replicate(slots, rows, replicates, fixed, last, scale, weight, exponential, leaving)
        use tyee_resampling, only: add_draws
        !f2py threadsafe
        integer(c_int), intent(in) :: slots, rows, replicates
        !f2py intent(hide) slots, rows, replicates
        real(c_double), intent(in) :: fixed(slots)
        integer(c_int), intent(in) :: last(slots + 1)
        real(c_double), intent(in) :: scale(rows), weight(rows), exponential(rows, replicates)
        real(c_double), intent(out) :: leaving(slots, replicates)

        integer :: r

        do r = 1, replicates
            leaving(:, r) = fixed
            call add_draws(slots, rows, last, scale, weight, exponential(:, r), leaving(:, r))
        end do
    end subroutine replicate

end module cohort
