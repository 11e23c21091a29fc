!> A batch of evaluations of a model with growth curves, taken in blocks that share their biology.
module tyee_yield_batch
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_bad_input
    use tyee_yield_1983, only: yields1983_block
    use tyee_yield_biology, only: stock, unpack_stock, is_sound
    use tyee_yield_exact, only: exact_block
    use tyee_yield_fishing, only: fishing_block, fishing_size, at_size_limit, load_block
    use tyee_yield_memo, only: memo, forget
    use tyee_yield_overrides, only: override_list
    use tyee_yield_panels, only: rules, life, make_rules, tabulate
    use tyee_yield_stretch, only: shared_run
    use tyee_yield_totals, only: block_size, integral_count, total_count, total_exploitable_biomass, total_induced, &
                                 total_landed, total_value, total_value_counts, total_yield, total_yield_counts
    implicit none
    private
    public :: evaluate_batch

contains

    pure subroutine evaluate_batch(list, sizes, batch, as_1983, wanted, results, failures, status)
        type(override_list), intent(in) :: list
        integer, intent(in) :: sizes(3)                     !! Groups, seasons and price grades
        real(wp), intent(in), contiguous :: batch(:, :)     !! (evaluation, column)
        logical, intent(in) :: as_1983
        integer, intent(in) :: wanted(:)                    !! Totals, as tyee_yield_totals numbers them
        real(wp), intent(out), contiguous :: results(:, :)  !! (evaluation, wanted total)
        logical, intent(out) :: failures                    !! Whether a Romberg integral missed its tolerance
        integer, intent(out) :: status

        type(rules) :: r
        type(stock) :: s
        type(life) :: tables(sizes(1))
        type(fishing_block), allocatable :: block
        type(memo), allocatable :: rows
        real(wp), allocatable :: sums(:, :)
        integer, allocatable :: biology(:), limits(:)
        logical :: needed(total_count)
        integer :: first, last, last_alike, g, j

        allocate (block, rows, sums(block_size, total_count))
        call make_rules(r)
        needed = [(any(wanted == j), j=1, total_count)]
        if (needed(total_induced) .and. .not. as_1983) needed(total_landed) = .true.
        if (needed(total_exploitable_biomass)) needed(total_yield) = .true.
        if (any(needed(total_yield_counts:total_value_counts - 1))) needed(total_yield) = .true.
        if (any(needed(total_value_counts:))) needed(total_value) = .true.
        biology = pack(list%column, list%position > fishing_size)
        limits = pack(list%column, list%position >= at_size_limit .and. list%position <= fishing_size)

        status = status_ok
        failures = .false.
        first = 1
        last_alike = 0
        do while (first <= size(batch, 1))
            if (first > last_alike) then
                last_alike = end_of_run(batch, biology, first, size(batch, 1))
                call forget(rows)
                call unpack_stock(biology_of(list, batch, first), sizes(1), sizes(2), sizes(3), s)
                if (.not. all(is_sound(s%groups, s%recruit_age))) status = status_bad_input
                do g = 1, sizes(1)
                    if (status /= status_ok .or. as_1983 .or. s%groups(g)%recruits <= 0.0_wp) cycle
                    call tabulate(s, s%groups(g), r, needed(:integral_count), tables(g), status)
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
        real(wp) :: p(fishing_size + 1:size(list%base))
        integer :: i

        p = list%base(fishing_size + 1:)
        do i = 1, size(list%position)
            if (list%position(i) <= fishing_size) cycle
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

end module tyee_yield_batch
