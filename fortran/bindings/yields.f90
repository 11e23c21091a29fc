!> The yield-per-recruit kernels, for f2py. A row of `overrides` is (position, column, 1 to multiply or 0 to set).
module tyee_yields
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: by_curves, by_ages

contains

    subroutine by_curves(n_base, base, sizes, n_overrides, overrides, n, n_columns, batch, as_1983, n_wanted, wanted, &
                         results, failures, status)
        use tyee_yield_batch, only: evaluate_batch
        use tyee_yield_overrides, only: make_overrides
        !f2py threadsafe
        integer(c_int), intent(in) :: n_base, n_overrides, n, n_columns, n_wanted
        !f2py intent(hide) n_base, n_overrides, n, n_columns, n_wanted
        real(c_double), intent(in) :: base(n_base), batch(n, n_columns)
        integer(c_int), intent(in) :: sizes(3), overrides(3, n_overrides), as_1983, wanted(n_wanted)
        real(c_double), intent(out) :: results(n, n_wanted)
        integer(c_int), intent(out) :: failures, status
        logical :: failed

        call evaluate_batch(make_overrides(base, overrides), sizes, batch, as_1983 /= 0, wanted, results, &
                            failed, status)
        failures = merge(1, 0, failed)
    end subroutine by_curves

    subroutine by_ages(n_base, base, n_rows, n_ages, table, plus_group, n_overrides, overrides, n, n_columns, batch, &
                       n_wanted, wanted, results)
        use tyee_yield_ages, only: evaluate_ages
        use tyee_yield_overrides, only: make_overrides
        !f2py threadsafe
        integer(c_int), intent(in) :: n_base, n_rows, n_ages, n_overrides, n, n_columns, n_wanted
        !f2py intent(hide) n_base, n_rows, n_ages, n_overrides, n, n_columns, n_wanted
        real(c_double), intent(in) :: base(n_base), table(n_rows, n_ages), batch(n, n_columns)
        integer(c_int), intent(in) :: plus_group, overrides(3, n_overrides), wanted(n_wanted)
        real(c_double), intent(out) :: results(n, n_wanted)

        call evaluate_ages(make_overrides(base, overrides), table, plus_group /= 0, batch, wanted, results)
    end subroutine by_ages

end module tyee_yields
