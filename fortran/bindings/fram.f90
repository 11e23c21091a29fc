!> FRAM's kernels, for f2py. tyee_fram_codes defines the words and the codes, and all indices count from 1.
module fram
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: mean_lengths, base_encounters, batch, detail

contains

    !> The mean length of each Chinook cell.
    subroutine mean_lengths(cells, asymptote, growth_rate, origin, age, mid_step, lengths)
        use tyee_fram_equations, only: age_in_months, mean_length
        !f2py threadsafe
        integer(c_int), intent(in) :: cells               !! How many there are
        !f2py intent(hide) cells
        real(c_double), intent(in) :: asymptote(cells)    !! L [mm]
        real(c_double), intent(in) :: growth_rate(cells)  !! K [1/month]
        real(c_double), intent(in) :: origin(cells)       !! T0, the age at length 0 [months]
        real(c_double), intent(in) :: age(cells)          !! [years]
        real(c_double), intent(in) :: mid_step(cells)     !! The middle of the step [months]
        real(c_double), intent(out) :: lengths(cells)     !! [mm]

        lengths = mean_length(asymptote, growth_rate, origin, age_in_months(age, mid_step))
    end subroutine mean_lengths

    !> The encounters of each Chinook cell at the effort and size limit of the base period, before the adjustment A.
    subroutine base_encounters(cells, limit, mean_length, length_cv, legal_rate, sublegal_rate, yearling_factor, &
                               legal, sublegal)
        use tyee_fram_equations, only: legal_encounters, proportion_vulnerable, sublegal_encounters
        !f2py threadsafe
        integer(c_int), intent(in) :: cells                   !! How many there are
        !f2py intent(hide) cells
        real(c_double), intent(in) :: limit(cells)            !! Minimum size [mm]
        real(c_double), intent(in) :: mean_length(cells)      !! [mm]
        real(c_double), intent(in) :: length_cv(cells)        !! Standard deviation of length over its mean
        real(c_double), intent(in) :: legal_rate(cells)       !! Encounters per legal fish
        real(c_double), intent(in) :: sublegal_rate(cells)    !! Encounters per sublegal fish
        real(c_double), intent(in) :: yearling_factor(cells)  !! Y: 0 for a yearling stock at age 2 in winter, else 1
        real(c_double), intent(out) :: legal(cells)           !! Legal encounters per fish of any size
        real(c_double), intent(out) :: sublegal(cells)        !! Sublegal encounters per fish of any size
        real(c_double) :: vulnerable
        integer :: cell

        do cell = 1, cells
            vulnerable = proportion_vulnerable(limit(cell), mean_length(cell), length_cv(cell))
            legal(cell) = legal_encounters(legal_rate(cell), vulnerable)
            sublegal(cell) = sublegal_encounters(sublegal_rate(cell), vulnerable, yearling_factor(cell))
        end do
    end subroutine base_encounters

    !> Weighted sums of the results, for evaluations that differ in some inputs.
    subroutine batch(cohorts, steps, openings, cells, runs, entries, n_rules, n_biology, n_opening, n_cell, n_base, &
                     n_bounds, chinook, corrected, rules, biology, opening_labels, in_local_run, base_cohort, &
                     maturation, first_cell, cell_labels, cell_base, first_entry, entry_cohort, entry_rate, &
                     evaluations, n_varied, n_firsts, terms, varied_table, varied_item, varied_index, values, &
                     first_term, term_kind, term_index, term_step, term_weight, sums, faults, lowest, status)
        use tyee_fram_batch, only: run_batch, sum_terms, varied_inputs
        use tyee_fram_layout, only: fram_model
        !f2py threadsafe
        integer(c_int), intent(in) :: cohorts, steps, openings, cells, runs, entries  !! How many there are
        integer(c_int), intent(in) :: n_rules, n_biology, n_opening, n_cell, n_base, n_bounds  !! Rows of the tables
        !f2py intent(hide) cohorts, steps, openings, cells, runs, entries
        !f2py intent(hide) n_rules, n_biology, n_opening, n_cell, n_base, n_bounds
        integer(c_int), intent(in) :: chinook    !! 1 for Chinook, 0 for coho
        integer(c_int), intent(in) :: corrected  !! 1 for sublegal tuning or the bias correction, else 0
        real(c_double), intent(in), target :: rules(n_rules, openings)             !! By rule code
        real(c_double), intent(in), target :: biology(n_biology, cohorts)          !! By biology code
        integer(c_int), intent(in), target :: opening_labels(n_opening, openings)  !! By opening code
        integer(c_int), intent(in), target :: in_local_run(cohorts, runs)          !! 1 if part of the run, else 0
        real(c_double), intent(in), target :: base_cohort(cohorts)                 !! Base-period recruits [fish]
        real(c_double), intent(in), target :: maturation(cohorts, steps)           !! Share that matures
        integer(c_int), intent(in), target :: first_cell(openings + 1)             !! And one past the last
        integer(c_int), intent(in), target :: cell_labels(n_cell, cells)           !! By cell code
        real(c_double), intent(in), target :: cell_base(n_base, cells)             !! By base code
        integer(c_int), intent(in), target :: first_entry(n_bounds, openings)      !! Of each pool, and one past them
        integer(c_int), intent(in), target :: entry_cohort(entries)                !! The cohort of each entry
        real(c_double), intent(in), target :: entry_rate(entries)                  !! Its encounters per fish
        integer(c_int), intent(in) :: evaluations, n_varied, n_firsts, terms       !! How many there are
        !f2py intent(hide) evaluations, n_varied, n_firsts, terms
        integer(c_int), intent(in), target :: varied_table(n_varied)         !! By varied input: a table code
        integer(c_int), intent(in), target :: varied_item(n_varied)          !! Its rule code or biology code
        integer(c_int), intent(in), target :: varied_index(n_varied)         !! Its opening or cohort
        real(c_double), intent(in), target :: values(evaluations, n_varied)  !! Each in its own unit
        integer(c_int), intent(in), target :: first_term(n_firsts)           !! Of each sum, and one past the last
        integer(c_int), intent(in), target :: term_kind(terms)               !! By term: a term code
        integer(c_int), intent(in), target :: term_index(terms)              !! Its opening, cohort or cell
        integer(c_int), intent(in), target :: term_step(terms)               !! Its step, if it is of a cohort
        real(c_double), intent(in), target :: term_weight(terms)             !! What one fish adds to the sum
        real(c_double), intent(out) :: sums(evaluations, n_firsts - 1)       !! [fish]
        integer(c_int), intent(out) :: faults(evaluations)                   !! Fault codes
        real(c_double), intent(out) :: lowest(cohorts)                       !! Most negative escapement, or 0 [fish]
        integer(c_int), intent(out) :: status                                !! A status code
        type(fram_model) :: model

        model = fram_model(chinook=chinook == 1, corrected=corrected == 1, cohorts=cohorts, fisheries=openings/steps, &
                           steps=steps, rules=rules, biology=biology, opening_labels=opening_labels, &
                           in_local_run=in_local_run, base_cohort=base_cohort, maturation=maturation, &
                           first_cell=first_cell, cell_labels=cell_labels, cell_base=cell_base, &
                           first_entry=first_entry, entry_cohort=entry_cohort, entry_rate=entry_rate)
        call run_batch(model, varied_inputs(table=varied_table, item=varied_item, owner=varied_index, values=values), &
                       sum_terms(first=first_term, kind=term_kind, owner=term_index, step=term_step, &
                                 weight=term_weight), sums, faults, lowest, status)
    end subroutine batch

    !> One run, written into FRAM's tables.
    subroutine detail(cohorts, steps, openings, cells, runs, entries, n_rules, n_biology, n_opening, n_cell, n_base, &
                      n_bounds, chinook, corrected, rules, biology, opening_labels, in_local_run, base_cohort, &
                      maturation, first_cell, cell_labels, cell_base, first_entry, entry_cohort, entry_rate, &
                      n_mortality, n_abundance, n_parts, mortality, abundance, escapement, efforts, fault, &
                      fault_cohort, fault_step, status)
        use tyee_fram_layout, only: fram_model
        use tyee_fram_tables, only: run_in_detail
        !f2py threadsafe
        integer(c_int), intent(in) :: cohorts, steps, openings, cells, runs, entries  !! How many there are
        integer(c_int), intent(in) :: n_rules, n_biology, n_opening, n_cell, n_base, n_bounds  !! Rows of the tables
        !f2py intent(hide) cohorts, steps, openings, cells, runs, entries
        !f2py intent(hide) n_rules, n_biology, n_opening, n_cell, n_base, n_bounds
        integer(c_int), intent(in) :: chinook    !! 1 for Chinook, 0 for coho
        integer(c_int), intent(in) :: corrected  !! 1 for sublegal tuning or the bias correction, else 0
        real(c_double), intent(in), target :: rules(n_rules, openings)             !! By rule code
        real(c_double), intent(in), target :: biology(n_biology, cohorts)          !! By biology code
        integer(c_int), intent(in), target :: opening_labels(n_opening, openings)  !! By opening code
        integer(c_int), intent(in), target :: in_local_run(cohorts, runs)          !! 1 if part of the run, else 0
        real(c_double), intent(in), target :: base_cohort(cohorts)                 !! Base-period recruits [fish]
        real(c_double), intent(in), target :: maturation(cohorts, steps)           !! Share that matures
        integer(c_int), intent(in), target :: first_cell(openings + 1)             !! And one past the last
        integer(c_int), intent(in), target :: cell_labels(n_cell, cells)           !! By cell code
        real(c_double), intent(in), target :: cell_base(n_base, cells)             !! By base code
        integer(c_int), intent(in), target :: first_entry(n_bounds, openings)      !! Of each pool, and one past them
        integer(c_int), intent(in), target :: entry_cohort(entries)                !! The cohort of each entry
        real(c_double), intent(in), target :: entry_rate(entries)                  !! Its encounters per fish
        integer(c_int), intent(in) :: n_mortality, n_abundance, n_parts            !! Columns of the results
        !f2py intent(hide) n_mortality, n_abundance, n_parts
        real(c_double), intent(inout) :: mortality(cells, n_mortality)           !! By mortality code [fish]
        real(c_double), intent(inout) :: abundance(cohorts, steps, n_abundance)  !! By abundance code [fish]
        real(c_double), intent(inout) :: escapement(cohorts, steps)              !! [fish]
        real(c_double), intent(inout) :: efforts(openings, n_parts)              !! Over that of the base period
        integer(c_int), intent(out) :: fault                                     !! A fault code
        integer(c_int), intent(out) :: fault_cohort, fault_step                  !! Where it arose, or 0
        integer(c_int), intent(out) :: status                                    !! A status code
        type(fram_model) :: model

        model = fram_model(chinook=chinook == 1, corrected=corrected == 1, cohorts=cohorts, fisheries=openings/steps, &
                           steps=steps, rules=rules, biology=biology, opening_labels=opening_labels, &
                           in_local_run=in_local_run, base_cohort=base_cohort, maturation=maturation, &
                           first_cell=first_cell, cell_labels=cell_labels, cell_base=cell_base, &
                           first_entry=first_entry, entry_cohort=entry_cohort, entry_rate=entry_rate)
        call run_in_detail(model, mortality, abundance, escapement, efforts, fault, fault_cohort, fault_step, status)
    end subroutine detail

end module fram
