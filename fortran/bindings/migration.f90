!> Flat-array wrappers of the migration engine. Its modules describe the arguments.
module migration
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: follow, uniforms

contains

    !> See tyee_migration_engine. f2py takes no empty array, so each list has a spare last item.
    subroutine follow(law, n_places, n_shares, n_outputs, n_traced, stochastic, n_steps, step_start, n_entries, &
                      entry, entry_value, n_rules, term_start, rule_slot, rule_value, n_terms, term_slot, term_value, &
                      n_cells, cell, n_flows, flow, flow_value, n, n_slots, slot_values, seeds, &
                      outputs, trace, capped, status)
        use tyee_migration_engine, only: follow_cohorts
        !f2py threadsafe
        integer(c_int), intent(in) :: law, n_places, n_shares, n_outputs, n_traced, stochastic
        integer(c_int), intent(in) :: n_steps, n_entries, n_rules, n_terms, n_cells, n_flows, n, n_slots
        !f2py intent(hide) n_steps, n_entries, n_rules, n_terms, n_cells, n_flows, n, n_slots
        integer(c_int), intent(in) :: step_start(3, n_steps), entry(3, n_entries), term_start(n_rules)
        integer(c_int), intent(in) :: rule_slot(3, n_rules), term_slot(6, n_terms), cell(3, n_cells), flow(4, n_flows)
        real(c_double), intent(in) :: entry_value(n_entries), rule_value(2, n_rules), term_value(6, n_terms)
        real(c_double), intent(in) :: flow_value(2, n_flows), slot_values(n, n_slots), seeds(n)
        real(c_double), intent(out) :: outputs(n, n_outputs + 1), trace(n_traced + 1)
        integer(c_int), intent(out) :: capped, status

        call follow_cohorts(law, n_places, n_shares, step_start, entry, entry_value, term_start, rule_slot, &
                            rule_value, term_slot, term_value, cell, flow, flow_value, slot_values, &
                            seeds(:n*stochastic), outputs(:, :n_outputs), trace(:n_traced), capped, status)
    end subroutine follow

    !> See tyee_philox. It is here so that the generator can be checked against its published answers.
    subroutine uniforms(n, seeds, counter, u, v)
        use, intrinsic :: iso_fortran_env, only: int64
        use tyee_philox, only: uniform_pairs
        !f2py threadsafe
        integer(c_int), intent(in) :: n
        !f2py intent(hide) n
        real(c_double), intent(in) :: seeds(n)
        integer(c_int), intent(in) :: counter(4)
        real(c_double), intent(out) :: u(n), v(n)

        call uniform_pairs(n, int(seeds, int64), counter, u, v)
    end subroutine uniforms

end module migration
