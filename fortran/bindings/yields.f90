!> The yield-per-recruit kernels, for f2py. tyee_yields_codes names the positions in their arrays.
!>
!> Each evaluation starts from `base`. Each override then sets, or multiplies, one parameter by one column of `batch`.
module tyee_yields
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: by_curves, by_ages

contains

    !> Totals of a model with growth curves.
    subroutine by_curves(n_base, base, n_groups, group_offsets, n_seasons, season_offsets, n_grades, grade_offsets, &
                         n_override_fields, n_overrides, overrides, &
                         n_evaluations, n_columns, batch, method, n_wanted, wanted, results, missed_tolerance, status)
        use tyee_yields_batch, only: evaluate_batch
        use tyee_yields_overrides, only: read_overrides
        use tyee_yields_stock, only: record_offsets
        !f2py threadsafe
        integer(c_int), intent(in) :: n_base, n_groups, n_seasons, n_grades          !! Sizes of the arrays below
        integer(c_int), intent(in) :: n_override_fields, n_overrides, n_evaluations, n_columns, n_wanted  !! The same
        !f2py intent(hide) n_base, n_groups, n_seasons, n_grades
        !f2py intent(hide) n_override_fields, n_overrides, n_evaluations, n_columns, n_wanted
        real(c_double), intent(in) :: base(n_base)                       !! The parameters, each in its own unit
        integer(c_int), intent(in) :: group_offsets(n_groups)            !! Parameters that precede each group's
        integer(c_int), intent(in) :: season_offsets(n_seasons)          !! The same for seasons, by rising age
        integer(c_int), intent(in) :: grade_offsets(n_grades)            !! The same for price grades, by rising weight
        integer(c_int), intent(in) :: overrides(n_override_fields, n_overrides)  !! By override_ code, in order
        real(c_double), intent(in) :: batch(n_evaluations, n_columns)    !! What differs between evaluations
        integer(c_int), intent(in) :: method                             !! A method_ code
        integer(c_int), intent(in) :: wanted(n_wanted)                   !! total_ codes
        real(c_double), intent(out) :: results(n_evaluations, n_wanted)  !! Each total in its own unit
        integer(c_int), intent(out) :: missed_tolerance                  !! 1 if a Romberg integral did, else 0
        integer(c_int), intent(out) :: status                            !! A status_ code
        logical :: missed

        call evaluate_batch(read_overrides(base, overrides), &
                            record_offsets(group_offsets, season_offsets, grade_offsets), &
                            batch, method, wanted, results, missed, status)
        missed_tolerance = merge(1, 0, missed)
    end subroutine by_curves

    !> Totals of a model given as a table by age.
    subroutine by_ages(n_base, base, n_fields, n_ages, table, plus_group, &
                       n_override_fields, n_overrides, overrides, &
                       n_evaluations, n_columns, batch, n_wanted, wanted, results, status)
        use tyee_yields_ages, only: evaluate_ages
        use tyee_yields_overrides, only: read_overrides
        !f2py threadsafe
        integer(c_int), intent(in) :: n_base, n_fields, n_ages                       !! Sizes of the arrays below
        integer(c_int), intent(in) :: n_override_fields, n_overrides, n_evaluations, n_columns, n_wanted  !! The same
        !f2py intent(hide) n_base, n_fields, n_ages
        !f2py intent(hide) n_override_fields, n_overrides, n_evaluations, n_columns, n_wanted
        real(c_double), intent(in) :: base(n_base)                       !! The parameters, each in its own unit
        real(c_double), intent(in) :: table(n_fields, n_ages)            !! By age_ code and rising age
        integer(c_int), intent(in) :: plus_group                         !! 1 if the last class repeats for ever, else 0
        integer(c_int), intent(in) :: overrides(n_override_fields, n_overrides)  !! By override_ code, in order
        real(c_double), intent(in) :: batch(n_evaluations, n_columns)    !! What differs between evaluations
        integer(c_int), intent(in) :: wanted(n_wanted)                   !! total_ codes
        real(c_double), intent(out) :: results(n_evaluations, n_wanted)  !! Each total in its own unit
        integer(c_int), intent(out) :: status                            !! A status_ code

        call evaluate_ages(read_overrides(base, overrides), &
                           table, plus_group /= 0, batch, wanted, results, status)
    end subroutine by_ages

end module tyee_yields
