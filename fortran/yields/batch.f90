!> A batch of evaluations of a model with growth curves, taken in blocks that share their biology.
module tyee_yields_batch
    use tyee_codes, only: status_bad_input, status_ok
    use tyee_kinds, only: wp
    use tyee_yields_1983, only: yields1983_block
    use tyee_yields_biology, only: is_sound, stock
    use tyee_yields_codes, only: fishing_size_limit, method_yields1983, n_fishing_parameters, n_integrals, n_totals, &
                                 total_exploitable_biomass, total_induced, total_landed, total_value, &
                                 total_value_calls, total_yield, total_yield_calls
    use tyee_yields_exact, only: exact_block
    use tyee_yields_fishing, only: fishing_block, load_block
    use tyee_yields_memo, only: forget, memo
    use tyee_yields_overrides, only: block_size, override_list
    use tyee_yields_panels, only: life, make_rules, rules, tabulate
    use tyee_yields_stock, only: read_stock, record_offsets
    use tyee_yields_stretch, only: shared_run
    implicit none
    private
    public :: evaluate_batch

contains

    pure subroutine evaluate_batch(list, offsets, batch, method, wanted, results, failures, status)
        type(override_list), intent(in) :: list
        type(record_offsets), intent(in) :: offsets
        real(wp), intent(in), contiguous :: batch(:, :)     !! (evaluation, column)
        integer, intent(in) :: method
        integer, intent(in) :: wanted(:)                    !! Totals, as tyee_yields_codes numbers them
        real(wp), intent(out), contiguous :: results(:, :)  !! (evaluation, wanted total)
        logical, intent(out) :: failures                    !! Whether a Romberg integral missed its tolerance
        integer, intent(out) :: status

        type(rules) :: r
        type(stock) :: s
        type(life) :: tables(size(offsets%groups))
        type(fishing_block), allocatable :: block
        type(memo), allocatable :: rows
        real(wp), allocatable :: sums(:, :)
        integer, allocatable :: biology(:), limits(:)
        logical :: needed(n_totals), as_1983
        integer :: first, last, last_alike, g, j

        allocate (block, rows, sums(block_size, n_totals))
        call make_rules(r)
        as_1983 = method == method_yields1983
        needed = [(any(wanted == j), j=1, n_totals)]
        if (needed(total_induced) .and. .not. as_1983) needed(total_landed) = .true.
        if (needed(total_exploitable_biomass)) needed(total_yield) = .true.
        if (any(needed(total_yield_calls:total_value_calls - 1))) needed(total_yield) = .true.
        if (any(needed(total_value_calls:))) needed(total_value) = .true.
        biology = pack(list%column, list%position > n_fishing_parameters)
        limits = pack(list%column, list%position >= fishing_size_limit .and. list%position <= n_fishing_parameters)

        status = status_ok
        failures = .false.
        first = 1
        last_alike = 0
        do while (first <= size(batch, 1))
            if (first > last_alike) then
                last_alike = end_of_run(batch, biology, first, size(batch, 1))
                call forget(rows)
                call read_stock(biology_of(list, batch, first), offsets, s)
                if (.not. all(is_sound(s%groups, s%recruit_age))) status = status_bad_input
                do g = 1, size(s%groups)
                    if (status /= status_ok .or. as_1983 .or. s%groups(g)%recruits <= 0.0_wp) cycle
                    call tabulate(s, s%groups(g), r, needed(:n_integrals), tables(g), status)
                end do
                if (status /= status_ok) return
            end if

            last = end_of_block(batch, limits, first, min(first + block_size - 1, last_alike))
            call load_block(list, batch, first, last - first + 1, s, block)
            if (as_1983) then
                call yields1983_block(s, r, needed, block, sums, failures)
            else
                call exact_block(s, tables, r, needed, block, rows, sums)
            end if
            do j = 1, size(wanted)
                results(first:last, j) = sums(:block%n, wanted(j))
            end do
            first = last + 1
        end do
    end subroutine evaluate_batch

    !> The parameters that follow those of fishing, in one evaluation.
    pure function biology_of(list, batch, evaluation) result(p)
        type(override_list), intent(in) :: list
        real(wp), intent(in) :: batch(:, :)
        integer, intent(in) :: evaluation
        real(wp) :: p(size(list%base))
        integer :: i

        p = list%base
        do i = 1, size(list%position)
            if (list%position(i) <= n_fishing_parameters) cycle
            p(list%position(i)) = merge(p(list%position(i)), 1.0_wp, list%multiplies(i)) &
                                  *batch(evaluation, list%column(i))
        end do
    end function biology_of

    !> The last evaluation up to `most` that agrees with `first` in the given columns, as do all between them.
    pure integer function end_of_run(batch, columns, first, most) result(last)
        real(wp), intent(in), contiguous :: batch(:, :)
        integer, intent(in) :: columns(:), first, most
        integer :: i, j

        last = most
        do j = 1, size(columns)
            do i = first + 1, last
                if (batch(i, columns(j)) /= batch(first, columns(j))) exit
            end do
            last = i - 1
        end do
    end function end_of_run

    !> End a block where a row of a grid ends, so that its evaluations share their size limits.
    pure integer function end_of_block(batch, limits, first, most) result(last)
        real(wp), intent(in), contiguous :: batch(:, :)
        integer, intent(in) :: limits(:), first, most

        last = end_of_run(batch, limits, first, most)
        if (last - first + 1 >= shared_run .or. last == most) return
        if (end_of_run(batch, limits, last + 1, most) - last < shared_run) last = most
    end function end_of_block

end module tyee_yields_batch
