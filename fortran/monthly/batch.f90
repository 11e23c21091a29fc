!> A batch of regulations on one calibration, with the scenarios as the inner loop: Johnson (1975), equations 20 to 22.
!>
!> The rates of a cohort in a month (a *node*) are linear in a few *factors* that differ between scenarios: products
!> of efforts, and such products times a share above or below a limit. python/tyee/monthly/batch.py writes each sum
!> of rates as a *row* of terms, with all that does not vary folded into their weights. Indices count from 0, and a
!> column that holds an *end* gives the end of that item's part of a list.
module tyee_monthly_batch
    use tyee_kinds, only: wp
    use tyee_status, only: status_ok, status_no_memory
    use tyee_monthly_month, only: doubtful_rise, most_effort, pass_month
    use tyee_monthly_tails, only: lanes, split_lanes
    implicit none
    private
    public :: evaluate_batch

    ! A node takes a share of one store of fish, and leaves its survivors in another.
    integer, parameter :: from_store = 1, to_store = 2, tail_end = 3, row_end = 4
    integer, parameter :: share_taken = 1, survival = 2, escaping = 3
    ! A row adds to an output; the first of each node is the sum of its fishing rates.
    integer, parameter :: row_output = 1, of_spawners = 2, term_end = 3
    ! A tail gives three factors: a product times the legal share, the short share, and a doubtful rise in the latter.
    integer, parameter :: tail_product = 1, tail_gauge = 2, tail_factor = 3
    integer, parameter :: mean_length = 1, sd_length = 2, calibrated_short = 3

contains

    !> Compute the outputs of every evaluation.
    pure subroutine evaluate_batch(fishing_first, factors, product_ends, product_parts, gauge_ends, gauge_parts, &
                                   gauge_limits, recruit_products, recruits, tails, tail_values, nodes, node_values, &
                                   rows, terms, weights, values, outputs, status)
        logical, intent(in) :: fishing_first
        integer, intent(in) :: factors                  !! The most in use at once; the products come first
        integer, intent(in) :: product_ends(0:)
        integer, intent(in) :: product_parts(:, :)      !! A setting; 1 if it is a closure
        integer, intent(in) :: gauge_ends(0:)
        integer, intent(in) :: gauge_parts(:, :)        !! The settings of a slot's limit and closure, or -1
        real(wp), intent(in) :: gauge_limits(:)         !! The slot's limit, if no setting gives it
        integer, intent(in) :: recruit_products(:)      !! By substock, whose immature fish are store 2*substock
        real(wp), intent(in) :: recruits(:)
        integer, contiguous, intent(in) :: tails(:, :), nodes(:, :), rows(:, :)
        real(wp), contiguous, intent(in) :: tail_values(:, :), node_values(:, :)
        integer, contiguous, intent(in) :: terms(:)     !! The factor of each term
        real(wp), contiguous, intent(in) :: weights(:)
        real(wp), intent(in) :: values(:, :)            !! By evaluation and setting
        real(wp), intent(out) :: outputs(:, :)          !! By evaluation and output
        integer, intent(out) :: status
        real(wp), allocatable :: setting(:, :), factor(:, :), limit(:, :), store(:, :), total(:, :)
        integer :: start, n, s, failed

        ! allow(multiple-allocations-with-stat)
        allocate (setting(lanes, 0:size(values, 2) - 1), factor(lanes, 0:factors - 1), &
                  limit(lanes, 0:size(gauge_ends) - 2), store(lanes, 0:2*size(recruits) - 1), &
                  total(lanes, 0:size(outputs, 2) - 1), stat=failed)
        status = merge(status_ok, status_no_memory, failed == 0)
        if (failed /= 0) return
        do start = 0, size(values, 1) - 1, lanes
            n = min(lanes, size(values, 1) - start)
            setting(:n, :) = values(start + 1:start + n, :)
            setting(n + 1:, :) = 0.0_wp
            call multiply_out(product_ends, product_parts, setting, factor)
            call lowest_open_limits(gauge_ends, gauge_parts, gauge_limits, setting, limit)
            do s = 1, size(recruits)
                store(:, 2*(s - 1)) = recruits(s)*factor(:, recruit_products(s))
            end do
            total = 0.0_wp
            call march(fishing_first, tails, tail_values, nodes, node_values, rows, terms, weights, size(limit, 2), &
                       factors, size(store, 2), size(total, 2), limit, factor, store, total)
            outputs(start + 1:start + n, :) = total(:n, :)
        end do
    end subroutine evaluate_batch

    !> The products of multipliers and closures.
    pure subroutine multiply_out(ends, parts, setting, factor)
        integer, intent(in) :: ends(0:), parts(:, :)
        real(wp), contiguous, intent(in) :: setting(:, 0:)
        real(wp), contiguous, intent(inout) :: factor(:, 0:)
        integer :: p, i

        do p = 0, size(ends) - 2
            factor(:, p) = 1.0_wp
            do i = ends(p) + 1, ends(p + 1)
                if (parts(2, i) == 1) then
                    factor(:, p) = factor(:, p)*(1.0_wp - setting(:, parts(1, i)))
                else
                    factor(:, p) = min(factor(:, p)*setting(:, parts(1, i)), most_effort)
                end if
            end do
        end do
    end subroutine multiply_out

    !> The limit of each gauge. With none of its slots open, all fish are released.
    pure subroutine lowest_open_limits(ends, parts, fixed, setting, limit)
        integer, intent(in) :: ends(0:), parts(:, :)
        real(wp), intent(in) :: fixed(:)
        real(wp), contiguous, intent(in) :: setting(:, 0:)
        real(wp), contiguous, intent(out) :: limit(:, 0:)
        real(wp) :: own(lanes)
        integer :: g, i

        do g = 0, size(ends) - 2
            limit(:, g) = huge(1.0_wp)
            do i = ends(g) + 1, ends(g + 1)
                own = fixed(i)
                if (parts(1, i) >= 0) own = setting(:, parts(1, i))
                if (parts(2, i) >= 0) own = merge(huge(1.0_wp), own, setting(:, parts(2, i)) > 0.0_wp)
                limit(:, g) = min(limit(:, g), own)
            end do
        end do
    end subroutine lowest_open_limits

    !> Take one block of scenarios through every node.
    pure subroutine march(fishing_first, tails, tail_values, nodes, node_values, rows, terms, weights, gauges, &
                          factors, stores, outputs, limit, factor, store, total)
        logical, intent(in) :: fishing_first
        integer, contiguous, intent(in) :: tails(:, :), nodes(:, :), rows(:, :), terms(:)
        real(wp), contiguous, intent(in) :: tail_values(:, :), node_values(:, :), weights(:)
        integer, intent(in) :: gauges, factors, stores, outputs
        real(wp), intent(in) :: limit(lanes, 0:gauges - 1)
        real(wp), intent(inout) :: factor(lanes, 0:factors - 1), store(lanes, 0:stores - 1), total(lanes, 0:outputs - 1)
        real(wp) :: fish(lanes), rate(lanes), exposed(lanes), spawners(lanes), legal(lanes), short(lanes), was
        integer :: node, tail, row, term, i, lane, first_row

        tail = 0
        row = 0
        term = 0
        do node = 1, size(nodes, 2)
            do i = tail + 1, nodes(tail_end, node)
                call split_lanes(limit(:, tails(tail_gauge, i)), tail_values(mean_length, i), &
                                 tail_values(sd_length, i), legal, short)
                was = tail_values(calibrated_short, i)
                associate (p => tails(tail_product, i), f => tails(tail_factor, i))
                    !$omp simd
                    do lane = 1, lanes
                        factor(lane, f) = factor(lane, p)*legal(lane)
                        factor(lane, f + 1) = factor(lane, p)*short(lane)
                        factor(lane, f + 2) = factor(lane, p) &
                                              *merge(short(lane) - was, 0.0_wp, short(lane) > doubtful_rise*was)
                    end do
                end associate
            end do
            tail = nodes(tail_end, node)

            first_row = row + 1
            do row = first_row, nodes(row_end, node)
                rate = 0.0_wp
                do i = term + 1, rows(term_end, row)
                    rate = rate + weights(i)*factor(:, terms(i))
                end do
                term = rows(term_end, row)
                if (row == first_row) then
                    fish = node_values(share_taken, node)*store(:, nodes(from_store, node))
                    call pass_month(lanes, fishing_first, node_values(survival, node), node_values(escaping, node), &
                                    rate, fish, exposed, spawners)
                    store(:, nodes(to_store, node)) = fish
                else if (rows(of_spawners, row) == 1) then
                    total(:, rows(row_output, row)) = total(:, rows(row_output, row)) + rate*spawners
                else
                    total(:, rows(row_output, row)) = total(:, rows(row_output, row)) + rate*exposed
                end if
            end do
            row = nodes(row_end, node)
        end do
    end subroutine march

end module tyee_monthly_batch
