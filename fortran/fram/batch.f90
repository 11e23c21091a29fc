!> Running FRAM for a batch, block by block, and adding up what was asked for.
module tyee_fram_batch
    use, intrinsic :: iso_c_binding, only: c_int, c_intptr_t, c_loc
    use tyee_kinds, only: wp
    use tyee_codes, only: status_no_memory, status_ok
    use tyee_fram_deaths, only: cell_deaths
    use tyee_fram_layout, only: all_rules, fram_fishing, fram_model, fram_state, idle, lane_rules, lanes, method, &
                                opening
    use tyee_fram_year, only: run_block
    implicit none
    private
    public :: run_batch, run_in_detail

    ! What a term of a sum stands for.
    integer, parameter :: opening_landed = 1, opening_induced = 2, cohort_deaths = 3, cohort_escapement = 4
    integer, parameter :: cell_landed = 5, cell_induced = 6

contains

    !> Compute weighted sums of the results, for evaluations that differ in the `changed` inputs.
    pure subroutine run_batch(model, biology, changed, values, first_term, terms, weights, sums, faults, lowest, status)
        type(fram_model), intent(in) :: model
        real(wp), intent(in) :: biology(:, :)        !! (item, cohort)
        integer(c_int), intent(in) :: changed(:)     !! Positions from 0 in the rules followed by the biology
        real(wp), intent(in) :: values(:, :)         !! (evaluation, changed input)
        integer(c_int), intent(in) :: first_term(:)  !! Of each sum, and one past the last
        integer(c_int), intent(in) :: terms(:, :)    !! What each term is, its index, and its stage
        real(wp), intent(in) :: weights(:)
        real(wp), intent(out) :: sums(:, :)          !! (evaluation, sum)
        integer(c_int), intent(out) :: faults(:)     !! By evaluation; 0 for none
        real(wp), intent(out) :: lowest(:)           !! By cohort: its lowest escapement in any step and evaluation
        integer(c_int), intent(out) :: status
        real(wp), allocatable, target :: store(:)
        type(fram_state) :: state
        real(wp) :: total(lanes), low(lanes)
        integer :: first, used, i, j, c

        call prepare(model, biology, store, state, status)
        if (status /= status_ok) return
        lowest = 0.0_wp
        do first = 1, size(faults), lanes
            used = min(lanes, size(faults) - first + 1)
            do i = 1, size(changed)
                total = values(first, i)  ! spare lanes repeat the first
                total(:used) = values(first:first + used - 1, i)
                call set_input(state, changed(i), total)
            end do
            call run_block(model, state)
            do i = 1, size(sums, 2)
                total = 0.0_wp
                do j = first_term(i), first_term(i + 1) - 1
                    call add_term(model, state, terms(1, j), terms(2, j), terms(3, j), weights(j), total)
                end do
                sums(first:first + used - 1, i) = total(:used)
            end do
            faults(first:first + used - 1) = state%fault(:used)
            do c = 1, model%cohorts
                low = 0.0_wp
                do j = 2, 2*model%steps, 2
                    low = min(low, state%present(:lanes, c, j)*(1.0_wp - state%killed(:lanes, c, j)))
                end do
                if (count(low < lowest(c)) > 0) lowest(c) = min(lowest(c), minval(low, mask=state%fault == 0))
            end do
        end do
    end subroutine run_batch

    !> Run once, and return FRAM's tables.
    pure subroutine run_in_detail(model, biology, mortality, cohorts, efforts, fault, status)
        type(fram_model), intent(in) :: model
        real(wp), intent(in) :: biology(:, :)
        real(wp), intent(out) :: mortality(:, :)   !! (cell, column of Mortality)
        real(wp), intent(out) :: cohorts(:, :, :)  !! (cohort, step, column of Cohort and then Escapement)
        real(wp), intent(out) :: efforts(:, :)     !! (opening, part)
        integer(c_int), intent(out) :: fault(3)    !! Its kind, cohort and stage
        integer(c_int), intent(out) :: status
        real(wp), allocatable, target :: store(:)
        type(fram_state) :: state
        real(wp) :: row(lanes, 10)
        integer :: cell

        call prepare(model, biology, store, state, status)
        if (status /= status_ok) return
        call run_block(model, state)
        fault = [state%fault(1), state%fault_at]
        do cell = 1, size(mortality, 1)
            row(1, :) = 0.0_wp
            if (model%kinds(method, model%cells(opening, cell)) /= idle) call cell_deaths(model, state, cell, row)
            mortality(cell, :) = row(1, :)
        end do
        cohorts(:, :, 2) = state%present(1, :, 2::2)
        cohorts(:, :, 3) = state%start
        cohorts(:, :, 4) = state%present(1, :, 1::2)
        cohorts(:, :, 5) = cohorts(:, :, 4)*(1.0_wp - state%killed(1, :, 1::2))
        cohorts(:, :, 1) = cohorts(:, :, 5)*(1.0_wp - model%maturation)
        cohorts(:, :, 6) = cohorts(:, :, 2)*(1.0_wp - state%killed(1, :, 2::2))
        efforts(:, 1) = state%fishing%effort(1, 1)
        efforts(:, 2) = state%fishing%effort(1, 2)
    end subroutine run_in_detail

    !> Allocate a block, and give every lane the inputs as they stand.
    pure subroutine prepare(model, biology, store, state, status)
        type(fram_model), intent(in) :: model
        real(wp), intent(in) :: biology(:, :)
        real(wp), allocatable, target, intent(out) :: store(:)
        type(fram_state), intent(out) :: state
        integer(c_int), intent(out) :: status
        integer, parameter :: line = 8  ! numbers in a cache line; a vector that straddles two costs double
        integer :: openings, cohorts, stages, sizes(8), first(8), failed, i, j

        openings = size(model%rules, 2)
        cohorts = model%cohorts
        stages = 2*model%steps
        sizes = lanes*[lane_rules*openings, size(biology), model%ages*openings, cohorts*stages, cohorts*stages, &
                       merge(0, cohorts*stages, model%chinook), merge(0, 2*cohorts, model%chinook), cohorts]
        status = status_no_memory
        allocate (store(sum(sizes) + line), stat=failed)
        if (failed /= 0) return
        allocate (state%fishing(openings), stat=failed)
        if (failed /= 0) return
        allocate (state%start(cohorts, model%steps), stat=failed)
        if (failed /= 0) return
        status = status_ok
        first(1) = 1 + int(modulo(-transfer(c_loc(store), 0_c_intptr_t)/8, int(line, c_intptr_t)))
        do i = 2, size(first)
            first(i) = first(i - 1) + sizes(i - 1)
        end do
        state%rules(1:lanes, 1:lane_rules, 1:openings) => store(first(1):)
        state%biology(1:lanes, 1:size(biology, 1), 1:cohorts) => store(first(2):)
        state%adjusted(1:lanes, 1:model%ages, 1:openings) => store(first(3):)
        state%present(1:lanes, 1:cohorts, 1:stages) => store(first(4):)
        state%killed(1:lanes, 1:cohorts, 1:stages) => store(first(5):)
        if (.not. model%chinook) then
            state%correction(1:lanes, 1:cohorts, 1:stages) => store(first(6):)
            state%scratch(1:lanes, 1:cohorts, 1:2) => store(first(7):)
        end if
        state%alive(1:lanes, 1:cohorts) => store(first(8):)
        state%fishing = fram_fishing(0.0_wp, 1.0_wp, 0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp)
        do j = 1, openings
            do i = 1, lane_rules
                state%rules(:lanes, i, j) = model%rules(i, j)
            end do
        end do
        do j = 1, cohorts
            do i = 1, size(biology, 1)
                state%biology(:lanes, i, j) = biology(i, j)
            end do
        end do
    end subroutine prepare

    pure subroutine set_input(state, position, values)
        type(fram_state), intent(inout) :: state
        integer(c_int), intent(in) :: position
        real(wp), intent(in) :: values(lanes)
        integer :: beyond, items

        beyond = position - all_rules*size(state%rules, 3)
        items = size(state%biology, 2)
        if (beyond < 0) then
            state%rules(:lanes, modulo(position, all_rules) + 1, position/all_rules + 1) = values
        else
            state%biology(:lanes, modulo(beyond, items) + 1, beyond/items + 1) = values
        end if
    end subroutine set_input

    pure subroutine add_term(model, state, what, i, stage, weight, total)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(in) :: state
        integer(c_int), intent(in) :: what, i, stage
        real(wp), intent(in) :: weight
        real(wp), intent(inout) :: total(lanes)
        real(wp) :: row(lanes, 10)

        select case (what)
        case (opening_landed)
            total = total + weight*state%fishing(i)%landed
        case (opening_induced)
            total = total + weight*state%fishing(i)%induced
        case (cohort_deaths)
            total = total + weight*state%present(:lanes, i, stage)*state%killed(:lanes, i, stage)
        case (cohort_escapement)
            total = total + weight*state%present(:lanes, i, stage)*(1.0_wp - state%killed(:lanes, i, stage))
        case default
            if (model%kinds(method, model%cells(opening, i)) == idle) return
            call cell_deaths(model, state, i, row)
            if (what /= cell_induced) total = total + weight*(row(:, 1) + row(:, 6))
            if (what /= cell_landed) total = total + weight*(sum(row(:, 2:4), dim=2) + sum(row(:, 7:9), dim=2))
        end select
    end subroutine add_term

end module tyee_fram_batch
