!> A batch of regulations on one calibration, with the scenarios as the inner loop: Johnson (1975), equations 20 to 22.
!>
!> The rates of a cohort in a month (a *node*) are linear in a few *factors* that differ between scenarios:
!> - a *product* of efforts and closures;
!> - a *tail*, three factors: the shares of the fish above and below the limit of a *gauge* (see
!>   tyee_monthly_simulation) times the product that they are most often needed with, and the share below by itself;
!> - a *blend*, another product times one of those shares.
!> python/tyee/monthly/batch.py writes each sum of rates as a *row* of terms, with all that does not vary folded into
!> their weights. Indices count from 0, and an *end* is that of one item's part of a list.
module tyee_monthly_batch
    use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    use tyee_monthly_month, only: doubtful_rise, most_effort, pass_month
    use tyee_monthly_tails, only: lanes, split_lanes
    implicit none
    private
    public :: evaluate_batch

    ! A node takes a share of one store of fish, and leaves its survivors in another.
    integer, parameter :: from_store = 1, to_store = 2, tail_end = 3, blend_end = 4, row_end = 5
    integer, parameter :: share_taken = 1, survival = 2, escaping = 3
    ! A row adds to a sum. The first two rows of each node, and the first two sums, are all landed and all induced.
    integer, parameter :: row_sum = 1, of_spawners = 2, term_end = 3
    integer, parameter :: tail_gauge = 1, tail_product = 2, tail_factor = 3
    integer, parameter :: mean_length = 1, per_sd = 2
    integer, parameter :: blend_product = 1, blend_share = 2, blend_factor = 3
    ! Numbers in a cache line. A vector that straddles two lines takes twice as long to load.
    integer, parameter :: line = 8

contains

    !> Compute the sums of every evaluation.
    pure subroutine evaluate_batch(fishing_first, factors, product_ends, product_parts, gauge_ends, gauge_parts, &
                                   gauge_limits, recruit_products, recruits, tails, tail_values, blends, blend_bases, &
                                   nodes, node_values, rows, terms, weights, values, sums, status)
        logical, intent(in) :: fishing_first
        integer, intent(in) :: factors                  !! The most in use at once; the products come first
        integer, intent(in) :: product_ends(0:)
        integer, intent(in) :: product_parts(:, :)      !! A setting; 1 if it is a closure
        integer, intent(in) :: gauge_ends(0:)
        integer, intent(in) :: gauge_parts(:, :)        !! The settings of a slot's limit and closure, or -1
        real(wp), intent(in) :: gauge_limits(:)         !! The slot's limit, if no setting gives it
        integer, intent(in) :: recruit_products(:)      !! By substock, whose immature fish are store 2*substock
        real(wp), intent(in) :: recruits(:)
        integer, contiguous, intent(in) :: tails(:, :), blends(:, :), nodes(:, :), rows(:, :)
        real(wp), contiguous, intent(in) :: tail_values(:, :), node_values(:, :)
        !> A blend counts only the share above its base, and only if the share is over doubtful_rise times that.
        real(wp), contiguous, intent(in) :: blend_bases(:)
        integer, contiguous, intent(in) :: terms(:)     !! The factor of each term
        real(wp), contiguous, intent(in) :: weights(:)
        real(wp), intent(in) :: values(:, :)            !! By evaluation and setting
        real(wp), intent(out) :: sums(:, :)             !! By evaluation and sum
        integer, intent(out) :: status
        real(wp), allocatable, target :: room(:)
        real(wp), pointer, contiguous :: work(:, :)
        integer :: at(5), start, n, s, failed

        at(1) = size(values, 2)
        at(2) = at(1) + factors
        at(3) = at(2) + size(gauge_ends) - 1
        at(4) = at(3) + 2*size(recruits)
        at(5) = at(4) + size(sums, 2)
        allocate (room(lanes*at(5) + line), stat=failed)
        status = merge(status_ok, status_no_memory, failed == 0)
        if (failed /= 0) return
        start = int(modulo(-transfer(c_loc(room), 0_c_intptr_t)/8, int(line, c_intptr_t)))
        work(1:lanes, 1:at(5)) => room(start + 1:)

        associate (setting => work(:, :at(1)), factor => work(:, at(1) + 1:at(2)), limit => work(:, at(2) + 1:at(3)), &
                   store => work(:, at(3) + 1:at(4)), total => work(:, at(4) + 1:))
            do start = 0, size(values, 1) - 1, lanes
                n = min(lanes, size(values, 1) - start)
                setting(:n, :) = values(start + 1:start + n, :)
                setting(n + 1:, :) = 0.0_wp
                call multiply_out(product_ends, product_parts, setting, factor)
                call lowest_open_limits(gauge_ends, gauge_parts, gauge_limits, setting, limit)
                do s = 1, size(recruits)
                    store(:, 2*s - 1) = recruits(s)*factor(:, recruit_products(s) + 1)
                end do
                total = 0.0_wp
                call march(fishing_first, tails, tail_values, blends, blend_bases, nodes, node_values, rows, terms, &
                           weights, size(limit, 2), factors, size(store, 2), size(total, 2), limit, factor, store, &
                           total)
                sums(start + 1:start + n, :) = total(:n, :)
            end do
        end associate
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

    !> The limit of each gauge, as split_lanes takes it. With none of its slots open, all fish are released.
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
            limit(:, g) = merge(limit(:, g), -huge(1.0_wp), limit(:, g) > 0.0_wp)
        end do
    end subroutine lowest_open_limits

    !> Take one block of scenarios through every node.
    pure subroutine march(fishing_first, tails, tail_values, blends, blend_bases, nodes, node_values, rows, terms, &
                          weights, gauges, factors, stores, sums, limit, factor, store, total)
        logical, intent(in) :: fishing_first
        integer, contiguous, intent(in) :: tails(:, :), blends(:, :), nodes(:, :), rows(:, :), terms(:)
        real(wp), contiguous, intent(in) :: tail_values(:, :), blend_bases(:), node_values(:, :), weights(:)
        integer, intent(in) :: gauges, factors, stores, sums
        real(wp), intent(in) :: limit(lanes, 0:gauges - 1)
        real(wp), intent(inout) :: factor(lanes, 0:factors - 1), store(lanes, 0:stores - 1), total(lanes, 0:sums - 1)
        real(wp) :: fish(lanes), landing(lanes), killing(lanes), rate(lanes), exposed(lanes), spawners(lanes)
        integer :: node, tail, blend, row, term, i, f

        tail = 0
        blend = 0
        row = 0
        term = 0
        do node = 1, size(nodes, 2)
            do i = tail + 1, nodes(tail_end, node)
                f = tails(tail_factor, i)
                call split_lanes(limit(:, tails(tail_gauge, i)), tail_values(mean_length, i), tail_values(per_sd, i), &
                                 factor(:, tails(tail_product, i)), factor(:, f), factor(:, f + 1), factor(:, f + 2))
            end do
            do i = blend + 1, nodes(blend_end, node)
                call mix(factor(:, blends(blend_product, i)), factor(:, blends(blend_share, i)), blend_bases(i), &
                         factor(:, blends(blend_factor, i)))
            end do
            tail = nodes(tail_end, node)
            blend = nodes(blend_end, node)

            call add_terms(term, rows(term_end, row + 1), terms, weights, factors, factor, landing)
            call add_terms(term, rows(term_end, row + 2), terms, weights, factors, factor, killing)
            rate = landing + killing
            fish = node_values(share_taken, node)*store(:, nodes(from_store, node))
            call pass_month(lanes, fishing_first, node_values(survival, node), node_values(escaping, node), rate, &
                            fish, exposed, spawners)
            store(:, nodes(to_store, node)) = fish
            total(:, 0) = total(:, 0) + landing*exposed
            total(:, 1) = total(:, 1) + killing*exposed
            do i = row + 3, nodes(row_end, node)
                call add_terms(term, rows(term_end, i), terms, weights, factors, factor, rate)
                if (rows(of_spawners, i) == 1) then
                    total(:, rows(row_sum, i)) = total(:, rows(row_sum, i)) + rate*spawners
                else
                    total(:, rows(row_sum, i)) = total(:, rows(row_sum, i)) + rate*exposed
                end if
            end do
            row = nodes(row_end, node)
        end do
    end subroutine march

    !> One blend.
    pure subroutine mix(multiplier, share, base, blend)
        real(wp), intent(in) :: multiplier(lanes), share(lanes), base
        real(wp), intent(out) :: blend(lanes)
        integer :: lane

        if (base > 0.0_wp) then
            !$omp simd
            do lane = 1, lanes
                blend(lane) = multiplier(lane)*merge(share(lane) - base, 0.0_wp, share(lane) > doubtful_rise*base)
            end do
        else
            !$omp simd
            do lane = 1, lanes
                blend(lane) = multiplier(lane)*share(lane)
            end do
        end if
    end subroutine mix

    !> Add up the next row, which is never empty. Unrolled in full, the loop over the lanes keeps the sum in registers.
    pure subroutine add_terms(term, last, terms, weights, factors, factor, rate)
        integer, intent(inout) :: term  !! The end of the row before, and then of this one
        integer, intent(in) :: last, factors
        integer, contiguous, intent(in) :: terms(:)
        real(wp), contiguous, intent(in) :: weights(:)
        real(wp), intent(in) :: factor(lanes, 0:factors - 1)
        real(wp), intent(out) :: rate(lanes)
        real(wp) :: weight
        integer :: i, lane, f

        !GCC$ unroll 64
        do lane = 1, lanes
            rate(lane) = weights(term + 1)*factor(lane, terms(term + 1))
        end do
        do i = term + 2, last
            weight = weights(i)
            f = terms(i)
            !GCC$ unroll 64
            do lane = 1, lanes
                rate(lane) = rate(lane) + weight*factor(lane, f)
            end do
        end do
        term = last
    end subroutine add_terms

end module tyee_monthly_batch
