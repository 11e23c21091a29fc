!> Running FRAM for a batch, block by block, and adding up what was asked for.
module tyee_fram_batch
    use, intrinsic :: iso_c_binding, only: c_int
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_bad_input, status_ok
    use tyee_workspace, only: workspace
    use tyee_fram_codes, only: cell_opening, fault_none, term_cell_deaths, term_cell_induced, term_cell_landed, &
                               term_cohort_escapement, term_cohort_preterminal_deaths, term_cohort_terminal_deaths, &
                               term_opening_induced, term_opening_landed
    use tyee_fram_block, only: allocate_block, set_input
    use tyee_fram_deaths, only: cell_mortality, mortality_row, row_induced, row_landed
    use tyee_fram_equations, only: fishing_survivors
    use tyee_fram_layout, only: fram_model, fram_state, is_idle, preterminal_stage, terminal_stage
    use tyee_fram_year, only: run_year
    implicit none
    private
    public :: run_batch

    !> The inputs that differ between the evaluations of a batch.
    type, public :: varied_inputs
        integer(c_int), pointer, contiguous :: table(:) => null()  !! By input: a table code
        integer(c_int), pointer, contiguous :: item(:) => null()   !! Its rule code or biology code
        integer(c_int), pointer, contiguous :: owner(:) => null()  !! Its opening or cohort
        real(wp), pointer, contiguous :: values(:, :) => null()    !! (evaluation, input), each in its own unit
    end type varied_inputs

    !> The terms of some weighted sums of the results.
    type, public :: sum_terms
        integer(c_int), pointer, contiguous :: first(:) => null()  !! Of each sum, and one past the last
        integer(c_int), pointer, contiguous :: kind(:) => null()   !! By term: a term code
        integer(c_int), pointer, contiguous :: owner(:) => null()  !! Its opening, cohort or cell
        integer(c_int), pointer, contiguous :: step(:) => null()   !! Its step, if it is of a cohort
        real(wp), pointer, contiguous :: weight(:) => null()       !! What one fish adds to the sum
    end type sum_terms

contains

    !> Compute weighted sums of the results of each evaluation.
    pure subroutine run_batch(model, varied, terms, sums, faults, lowest, status)
        type(fram_model), intent(in) :: model      !! The shared inputs
        type(varied_inputs), intent(in) :: varied  !! The others
        type(sum_terms), intent(in) :: terms       !! What to add up
        real(wp), intent(out) :: sums(:, :)        !! (evaluation, sum) [fish]
        integer(c_int), intent(out) :: faults(:)   !! By evaluation: a fault code
        real(wp), intent(out) :: lowest(:)         !! By cohort: its most negative escapement, or 0 [fish]
        integer(c_int), intent(out) :: status      !! status_ok, status_no_memory or status_bad_input
        type(workspace), target :: work
        type(fram_state) :: state
        real(wp) :: values(lanes), total(lanes)
        integer :: first, last, used, i, term

        call allocate_block(model, work, state)
        lowest = 0.0_wp
        do first = 1, size(faults), lanes
            if (state%status /= status_ok) exit
            used = min(lanes, size(faults) - first + 1)
            last = first + used - 1
            do i = 1, size(varied%table)
                values = varied%values(first, i)  ! spare lanes repeat the first
                values(:used) = varied%values(first:last, i)
                call set_input(state, varied%table(i), varied%item(i), varied%owner(i), values)
            end do
            call run_year(model, state)
            do i = 1, size(sums, 2)
                total = 0.0_wp
                do term = terms%first(i), terms%first(i + 1) - 1
                    call add_term(model, state, terms%kind(term), terms%owner(term), terms%step(term), &
                                  terms%weight(term), total)
                end do
                sums(first:last, i) = total(:used)
            end do
            faults(first:last) = state%fault(:used)
            call note_lowest_escapement(model, state, lowest)
        end do
        status = state%status
    end subroutine run_batch

    !> Add one term to a sum.
    pure subroutine add_term(model, state, kind, owner, step, weight, total)
        type(fram_model), intent(in) :: model     !! The shared inputs
        type(fram_state), intent(inout) :: state  !! The block; its status becomes status_bad_input for an unknown kind
        integer(c_int), intent(in) :: kind        !! A term code
        integer(c_int), intent(in) :: owner       !! The opening, cohort or cell
        integer(c_int), intent(in) :: step        !! Time step, for a cohort
        real(wp), intent(in) :: weight            !! What one fish adds
        real(wp), intent(inout) :: total(lanes)   !! The sum [fish]
        type(mortality_row) :: row
        integer :: stage

        select case (kind)
        case (term_opening_landed)
            total = total + weight*state%fishing(owner)%landed
        case (term_opening_induced)
            total = total + weight*state%fishing(owner)%induced
        case (term_cohort_preterminal_deaths, term_cohort_terminal_deaths)
            stage = merge(terminal_stage(step), preterminal_stage(step), kind == term_cohort_terminal_deaths)
            total = total + weight*state%abundance(:lanes, owner, stage)*state%death_rate(:lanes, owner, stage)
        case (term_cohort_escapement)
            stage = terminal_stage(step)
            total = total + weight*fishing_survivors(state%abundance(:lanes, owner, stage), &
                                                     state%death_rate(:lanes, owner, stage))
        case (term_cell_landed, term_cell_induced, term_cell_deaths)
            if (is_idle(model, model%cell_labels(cell_opening, owner))) return
            call cell_mortality(model, state, owner, row)
            if (kind == term_cell_landed .or. kind == term_cell_deaths) total = total + weight*row_landed(row)
            if (kind == term_cell_induced .or. kind == term_cell_deaths) total = total + weight*row_induced(row)
        case default
            state%status = status_bad_input
        end select
    end subroutine add_term

    !> Look for negative escapements in every step of the evaluations that have a result.
    pure subroutine note_lowest_escapement(model, state, lowest)
        type(fram_model), intent(in) :: model  !! The shared inputs
        type(fram_state), intent(in) :: state  !! The block, once it has been run
        real(wp), intent(inout) :: lowest(:)   !! By cohort: the lowest so far [fish]
        real(wp) :: low(lanes)
        integer :: cohort, step, stage

        do cohort = 1, model%cohorts
            low = 0.0_wp
            do step = 1, model%steps
                stage = terminal_stage(step)
                low = min(low, fishing_survivors(state%abundance(:lanes, cohort, stage), &
                                                 state%death_rate(:lanes, cohort, stage)))
            end do
            if (count(low < lowest(cohort)) == 0) cycle
            lowest(cohort) = min(lowest(cohort), minval(low, mask=state%fault == fault_none))
        end do
    end subroutine note_lowest_escapement

end module tyee_fram_batch
