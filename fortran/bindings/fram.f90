!> FRAM's kernels, for f2py. fortran/fram/layout.f90 says what the arrays hold.
module fram
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: base_encounters, batch, detail

contains

    !> Fill in the mean length of each Chinook cell, and find its encounters at the base size limit.
    subroutine base_encounters(n, curves, limits, rates, met)
        use tyee_fram_encounters, only: base_rates, mean_lengths
        use tyee_fram_layout, only: mean_length
        !f2py threadsafe
        integer(c_int), intent(in) :: n
        !f2py intent(hide) n
        real(c_double), intent(in) :: curves(4, n)  !! L, K, T, and the age in months
        real(c_double), intent(in) :: limits(n)
        real(c_double), intent(inout) :: rates(5, n)
        real(c_double), intent(out) :: met(2, n)
        integer :: i

        do i = 1, n
            rates(mean_length, i) = mean_lengths(curves(1, i), curves(2, i), curves(3, i), curves(4, i))
            met(:, i) = base_rates(rates(:, i), limits(i))
        end do
    end subroutine base_encounters

    subroutine batch(chinook, corrected, nc, nt, no, nb, nl, nfirst, ncell, npool, nentry, n, nchanged, nsum, nterm, &
                     rules, kinds, local, biology, base_cohort, maturation, first_cell, cells, rates, first_entry, &
                     entry_cohort, entry_rate, changed, values, first_term, terms, weights, &
                     sums, faults, lowest, status)
        use tyee_fram_batch, only: run_batch
        use tyee_fram_layout, only: fram_model
        !f2py threadsafe
        integer(c_int), intent(in) :: chinook, corrected
        integer(c_int), intent(in) :: nc, nt, no, nb, nl, nfirst, ncell, npool, nentry, n, nchanged, nsum, nterm
        !f2py intent(hide) nc, nt, no, nb, nl, nfirst, ncell, npool, nentry, n, nchanged, nsum, nterm
        real(c_double), intent(in), target :: rules(28, no), base_cohort(nc), maturation(nc, nt)
        real(c_double), intent(in), target :: rates(5, ncell), entry_rate(nentry)
        integer(c_int), intent(in), target :: kinds(3, no), local(nc, nl), first_cell(nfirst), cells(4, ncell)
        integer(c_int), intent(in), target :: first_entry(npool), entry_cohort(nentry)
        real(c_double), intent(in) :: biology(nb, nc), values(n, nchanged), weights(nterm)
        integer(c_int), intent(in) :: changed(nchanged), first_term(nsum), terms(3, nterm)
        real(c_double), intent(out) :: sums(n, nsum - 1)
        integer(c_int), intent(out) :: faults(n)
        real(c_double), intent(out) :: lowest(nc)
        integer(c_int), intent(out) :: status

        call run_batch(fram_model(chinook == 1, corrected == 1, 1 + 3*chinook, nc, no/nt, nt, rules, kinds, local, &
                                  base_cohort, maturation, first_cell, cells, rates, first_entry, entry_cohort, &
                                  entry_rate), &
                       biology, changed, values, first_term, terms, weights, sums, faults, lowest, status)
    end subroutine batch

    subroutine detail(chinook, corrected, nc, nt, no, nb, nl, nfirst, ncell, npool, nentry, &
                      rules, kinds, local, biology, base_cohort, maturation, first_cell, cells, rates, first_entry, &
                      entry_cohort, entry_rate, mortality, cohorts, efforts, fault, status)
        use tyee_fram_batch, only: run_in_detail
        use tyee_fram_layout, only: fram_model
        !f2py threadsafe
        integer(c_int), intent(in) :: chinook, corrected
        integer(c_int), intent(in) :: nc, nt, no, nb, nl, nfirst, ncell, npool, nentry
        !f2py intent(hide) nc, nt, no, nb, nl, nfirst, ncell, npool, nentry
        real(c_double), intent(in), target :: rules(28, no), base_cohort(nc), maturation(nc, nt)
        real(c_double), intent(in), target :: rates(5, ncell), entry_rate(nentry)
        integer(c_int), intent(in), target :: kinds(3, no), local(nc, nl), first_cell(nfirst), cells(4, ncell)
        integer(c_int), intent(in), target :: first_entry(npool), entry_cohort(nentry)
        real(c_double), intent(in) :: biology(nb, nc)
        real(c_double), intent(out) :: mortality(ncell, 10), cohorts(nc, nt, 6), efforts(no, 2)
        integer(c_int), intent(out) :: fault(3), status

        call run_in_detail(fram_model(chinook == 1, corrected == 1, 1 + 3*chinook, nc, no/nt, nt, rules, kinds, local, &
                                      base_cohort, maturation, first_cell, cells, rates, first_entry, entry_cohort, &
                                      entry_rate), &
                           biology, mortality, cohorts, efforts, fault, status)
    end subroutine detail

end module fram
