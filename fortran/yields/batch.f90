!> A batch of evaluations of a model with growth curves, taken in blocks that share their biology.
module tyee_yields_batch
    use tyee_codes, only: status_bad_input, status_ok
    use tyee_kinds, only: wp
    use tyee_yields_1983, only: yields1983_block
    use tyee_yields_codes, only: method_exact, method_yields1983, n_fishing_parameters, n_integrals, n_totals, &
                                 total_escapement, total_escapement_weight, total_exploitable_biomass, total_induced, &
                                 total_landed, total_value, total_value_calls, total_value_diverged, &
                                 total_value_unconverged, total_yield, total_yield_calls, total_yield_diverged, &
                                 total_yield_unconverged
    use tyee_yields_exact, only: exact_block
    use tyee_yields_grid_rows, only: clear_cache, row_cache
    use tyee_yields_intervals, only: least_shared
    use tyee_yields_life_history, only: life_history, tabulate_life
    use tyee_yields_overrides, only: all_parameters, block_size, override_list
    use tyee_yields_polynomials, only: gauss_rules, make_gauss_rules
    use tyee_yields_regulations, only: limit_positions, read_block, regulation_block
    use tyee_yields_stock, only: read_stock, record_offsets, stock
    implicit none
    private
    public :: evaluate_batch

    integer, parameter :: yield_counts(3) = [total_yield_calls, total_yield_diverged, total_yield_unconverged]
    integer, parameter :: value_counts(3) = [total_value_calls, total_value_diverged, total_value_unconverged]
    integer, parameter :: totals_of_1983(12) = [total_landed, total_yield, total_value, total_induced, &
                                                total_escapement, total_escapement_weight, yield_counts, value_counts]

contains

    pure subroutine evaluate_batch(list, offsets, batch, method, wanted, results, missed_tolerance, status)
        type(override_list), intent(in) :: list             !! The parameters and their overrides
        type(record_offsets), intent(in) :: offsets         !! Where the records are among the parameters
        real(wp), intent(in), contiguous :: batch(:, :)     !! (evaluation, column)
        integer, intent(in) :: method                       !! A method_ code
        integer, intent(in) :: wanted(:)                    !! total_ codes
        real(wp), intent(out), contiguous :: results(:, :)  !! (evaluation, wanted total), each in its own unit
        logical, intent(out) :: missed_tolerance            !! Whether a Romberg integral did
        integer, intent(out) :: status                      !! A status_ code

        type(gauss_rules) :: rule
        type(stock) :: fish
        type(life_history) :: lives(size(offsets%groups))
        type(regulation_block), allocatable :: block
        type(row_cache), allocatable :: cache
        real(wp), allocatable :: sums(:, :)
        integer, allocatable :: biology_columns(:), limit_columns(:)
        logical :: needed(n_totals)
        integer :: first, last, last_of_stock, g, j

        missed_tolerance = .false.
        call find_needed_totals(method, wanted, needed, status)
        if (status /= status_ok) return
        allocate (block, cache, sums(block_size, n_totals))
        call make_gauss_rules(rule)
        biology_columns = pack(list%column, list%position > n_fishing_parameters)
        limit_columns = pack(list%column, [(any(list%position(j) == limit_positions), j=1, size(list%position))])

        first = 1
        last_of_stock = 0
        do while (first <= size(batch, 1))
            if (first > last_of_stock) then
                last_of_stock = last_alike(batch, biology_columns, first, size(batch, 1))
                call clear_cache(cache)
                call read_stock(all_parameters(list, batch, first), offsets, fish, status)
                if (status /= status_ok) return
                do g = 1, size(fish%groups)
                    if (method /= method_exact .or. fish%groups(g)%recruits <= 0.0_wp) cycle
                    call tabulate_life(fish, fish%groups(g), rule, needed(:n_integrals), lives(g), status)
                    if (status /= status_ok) return
                end do
            end if

            last = last_of_block(batch, limit_columns, first, min(first + block_size - 1, last_of_stock))
            call read_block(list, batch, first, last - first + 1, fish, block)
            select case (method)
            case (method_exact)
                call exact_block(fish, lives, rule, needed, block, cache, sums)
            case (method_yields1983)
                call yields1983_block(fish, rule, needed, block, sums, missed_tolerance)
            case default
                status = status_bad_input
                return
            end select
            do j = 1, size(wanted)
                results(first:last, j) = sums(:block%n, wanted(j))
            end do
            first = last + 1
        end do
    end subroutine evaluate_batch

    !> Add to the totals that are wanted those from which they are made.
    pure subroutine find_needed_totals(method, wanted, needed, status)
        integer, intent(in) :: method             !! A method_ code
        integer, intent(in) :: wanted(:)          !! total_ codes
        logical, intent(out) :: needed(n_totals)  !! By total_ code
        integer, intent(out) :: status            !! status_bad_input if the method does not give one of them
        integer :: j

        needed = [(any(wanted == j), j=1, n_totals)]
        if (any(needed(yield_counts))) needed(total_yield) = .true.
        if (any(needed(value_counts))) needed(total_value) = .true.
        status = status_ok
        select case (method)
        case (method_exact)
            if (needed(total_induced)) needed(total_landed) = .true.
            if (needed(total_exploitable_biomass)) needed(total_yield) = .true.
        case (method_yields1983)
            if (count(needed) > count(needed(totals_of_1983))) status = status_bad_input
        case default
            status = status_bad_input
        end select
    end subroutine find_needed_totals

    !> The last evaluation that agrees with the first in some columns, as do all between them.
    pure integer function last_alike(batch, columns, first, furthest) result(last)
        real(wp), intent(in), contiguous :: batch(:, :)  !! (evaluation, column)
        integer, intent(in) :: columns(:)                !! Those to compare
        integer, intent(in) :: first, furthest           !! The evaluations to look at
        integer :: i, j

        last = furthest
        do j = 1, size(columns)
            do i = first + 1, last
                if (batch(i, columns(j)) /= batch(first, columns(j))) exit
            end do
            last = i - 1
        end do
    end function last_alike

    !> End a block where a row of a grid ends, so that its evaluations share their size limits. A short run ends it only
    !> if a whole row follows.
    pure integer function last_of_block(batch, limit_columns, first, furthest) result(last)
        real(wp), intent(in), contiguous :: batch(:, :)  !! (evaluation, column)
        integer, intent(in) :: limit_columns(:)          !! Those that hold size limits
        integer, intent(in) :: first, furthest           !! The evaluations that the block may take

        last = last_alike(batch, limit_columns, first, furthest)
        if (last - first + 1 >= least_shared .or. last == furthest) return
        if (last_alike(batch, limit_columns, last + 1, furthest) - last < least_shared) last = furthest
    end function last_of_block

end module tyee_yields_batch
