!> Allocating a block of evaluations, and giving it its inputs.
module tyee_fram_block
    use, intrinsic :: iso_c_binding, only: c_int
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_bad_input, status_no_memory, status_ok
    use tyee_workspace, only: carve, reserve, workspace
    use tyee_fram_codes, only: chinook_ages, n_varied_rules, table_biology, table_rules
    use tyee_fram_layout, only: fram_fishing, fram_model, fram_state, non_retention_rates, stages_in_step
    implicit none
    private
    public :: allocate_block, set_input

    type(non_retention_rates), parameter :: no_deaths = non_retention_rates(0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp)
    type(fram_fishing), parameter :: not_fished = fram_fishing(effort=0.0_wp, spared_share=0.0_wp, shaker_rate=0.0_wp, &
                                                               non_retention=no_deaths, landed=0.0_wp, induced=0.0_wp)

contains

    !> Allocate a block, and give every lane the inputs as they stand.
    pure subroutine allocate_block(model, work, state)
        type(fram_model), intent(in) :: model         !! The shared inputs
        type(workspace), target, intent(out) :: work  !! Holds the arrays of the block for as long as it is in use
        type(fram_state), intent(out) :: state        !! The block; its status is status_ok or status_no_memory
        integer :: openings, stages, items, adjusted_ages, coho_stocks, rows, failure, opening, cohort, i

        openings = model%fisheries*model%steps
        stages = stages_in_step*model%steps
        items = size(model%biology, 1)
        adjusted_ages = merge(chinook_ages, 0, model%chinook)
        coho_stocks = merge(0, model%cohorts, model%chinook)
        ! The rows of each array, as it is carved below.
        rows = sum([n_varied_rules*openings, adjusted_ages*openings, items*model%cohorts, model%cohorts, &
                    model%cohorts*stages, model%cohorts*stages, coho_stocks*stages, coho_stocks, coho_stocks])
        state%status = status_no_memory
        call reserve(work, rows, failure)
        if (failure /= 0) return
        allocate (state%fishing(openings), stat=failure)
        if (failure /= 0) return
        allocate (state%start(model%cohorts, model%steps), stat=failure)
        if (failure /= 0) return
        state%status = status_ok

        call carve(work, state%rules, columns=n_varied_rules, items=openings)
        call carve(work, state%adjustment, columns=adjusted_ages, items=openings)
        call carve(work, state%biology, columns=items, items=model%cohorts)
        call carve(work, state%at_sea, first=1, last=model%cohorts)
        call carve(work, state%abundance, columns=model%cohorts, items=stages)
        call carve(work, state%death_rate, columns=model%cohorts, items=stages)
        call carve(work, state%correction, columns=coho_stocks, items=stages)
        call carve(work, state%released_alive, first=1, last=coho_stocks)
        call carve(work, state%corrected_abundance, first=1, last=coho_stocks)

        state%fishing = not_fished
        do opening = 1, openings
            do i = 1, n_varied_rules
                state%rules(:lanes, i, opening) = model%rules(i, opening)
            end do
        end do
        do cohort = 1, model%cohorts
            do i = 1, items
                state%biology(:lanes, i, cohort) = model%biology(i, cohort)
            end do
        end do
    end subroutine allocate_block

    !> Give one input its own value in each lane.
    pure subroutine set_input(state, table, item, owner, values)
        type(fram_state), intent(inout) :: state  !! The block; its status becomes status_bad_input if that cannot vary
        integer(c_int), intent(in) :: table       !! A table code
        integer(c_int), intent(in) :: item        !! A rule code or a biology code
        integer(c_int), intent(in) :: owner       !! The opening or the cohort
        real(wp), intent(in) :: values(lanes)     !! In the unit of that input

        if (table == table_rules .and. item <= n_varied_rules) then
            state%rules(:lanes, item, owner) = values
        else if (table == table_biology) then
            state%biology(:lanes, item, owner) = values
        else
            state%status = status_bad_input
        end if
    end subroutine set_input

end module tyee_fram_block
